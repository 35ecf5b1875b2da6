# shellcheck shell=bash disable=SC2154 # Part of tests/deploy/run, which sets `work` and defines `tool`.
# Runs the container navd as Kubernetes would: with that manifest's settings and secrets, and its root unchanged.
box=$work/box
rm -rf "$box"
install -d -o 10001 -g 10001 "$box"/{out,tls,tokens}
root=$(tool mount navd)
inside() {
  tool run --volume "$box/out:/out" --volume "$box/tls:/run/navd/tls:ro" \
    --volume "$box/tokens:/run/navd/tokens" --volume "$PWD/deploy/kubernetes/navd.yaml:/etc/navd/navd.yaml:ro" navd "$@"
}
# Only these folders could take a write from the image's user.
[[ $(find "$root" -not -type l \( -uid 10001 -o -perm -o+w \) -printf '/%P\n' | sort | xargs) == '/tmp /var/lib/navd' ]]
chmod 555 "$root/tmp"

# The image's own settings face the network, and it must refuse that without TLS and tokens.
if timeout 20 "$(command -v buildah)" --root "$work/storage" --runroot "$work/run" --storage-driver vfs run navd \
  navd --config /etc/navd/navd.yaml 2>"$box/refusal"; then false; fi
grep -- --insecure "$box/refusal"

openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1 -subj /CN=navd \
  -addext subjectAltName=IP:127.0.0.1 -keyout "$box/tls/tls.key" -out "$box/tls/tls.crt" 2>/dev/null
chown 10001 "$box"/tls/*
inside navctl token create fleet --role vehicle --vehicle 'car*' --tokens /run/navd/tokens/tokens.yaml >"$box/out/token"

inside navd --config /etc/navd/navd.yaml --listen 127.0.0.1:0 --http 127.0.0.1:0 2>"$box/log" &
runner=$!
# buildah passes no signal on, so the server is found below the process that was started.
descendants() { for child in $(pgrep -P "$1"); do echo "$child" && descendants "$child"; done; }
trap 'kill $(descendants "$runner" | tail -1) 2>/dev/null; wait' EXIT
timeout 60 sh -c "until grep -q event=listening '$box/log'; do sleep 0.2; done" || { cat "$box/log" && false; }
address() { sed -n "s/.*event=listening.* $1=\([0-9.:]*\).*/\1/p" "$box/log"; }
[[ $(ps -o uid= -p "$(descendants "$runner" | tail -1)") -eq 10001 ]]

server=(--server "$(address grpc)" --tls-ca /run/navd/tls/tls.crt)
inside navctl ready "${server[@]}"
curl --fail --silent --cacert "$box/tls/tls.crt" "https://$(address http)/readyz"
inside navctl simulate car --out /out/drive
inside navctl replay /out/drive --out /out/alone.csv
inside navctl replay /out/drive --out /out/served.csv "${server[@]}" --token-file /out/token --vehicle car-1
cmp "$box/out/alone.csv" "$box/out/served.csv"
[[ $(wc -l <"$box/out/served.csv") -gt 1000 ]]
# The database is on the image's volume, which buildah keeps outside the container's root.
find "$work/storage" -path '*/buildah-volumes/*' -name CURRENT | grep .
