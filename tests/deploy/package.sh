#!/usr/bin/env bash
# Runs in a fresh Debian root, with a checkout that has built the package at /src.
set -euo pipefail
export DEBIAN_FRONTEND=noninteractive
get() { apt-get install -y -qq --no-install-recommends "$@" >/dev/null; }
cd "$(mktemp -d)"
apt-get update -qq
get /src/build/navd_*.deb

echo "The main job, with the service's user and settings, and only the packages that navd depends on"
setpriv --reuid navd --regid navd --clear-groups \
  navd --config /etc/navd/navd.yaml --listen 127.0.0.1:0 --http 127.0.0.1:0 2>log &
navd=$!
trap 'kill "$navd"; wait' EXIT
timeout 60 sh -c 'until grep -q event=listening log; do sleep 0.2; done' || { cat log && false; }
server=$(sed -n 's/.*event=listening.* grpc=\([0-9.:]*\).*/\1/p' log)
navctl simulate car --out drive
navctl replay drive --out alone.csv
navctl replay drive --out served.csv --server "$server" --vehicle car-1
cmp alone.csv served.csv

echo "An outside project, with the packages that navd suggests"
IFS=', ' read -ra suggested < <(dpkg-query -W -f='${Suggests}\n' navd)
get "${suggested[@]}" cmake g++ make man-db protobuf-compiler systemd
cmake -S /src/tests/deploy/outside -B outside --log-level=WARNING
cmake --build outside
[[ $(outside/parked "$server") == 47.5000 ]]
protoc -I /usr/share/navd/proto --descriptor_set_out=api.pb navd/v1/navigation.proto

echo "Manual pages and completion"
man navd | grep -- --data-dir
man navctl-rotation-search | grep -- --moves
offers() {
  COMP_WORDS=("$@") COMP_CWORD=$(($# - 1))
  _navd_complete
  echo "${COMPREPLY[*]}"
}
# shellcheck source=deploy/shell/completion.bash
source /usr/share/bash-completion/completions/navctl
[[ $(offers navctl rotation se) == search && $(offers navctl replay --coupling t) == tight ]]
[[ $(offers navd --data-d) == --data-dir ]]

echo "The systemd unit"
systemd-analyze verify /lib/systemd/system/navd.service
systemd-analyze security --offline=true --threshold=20 /lib/systemd/system/navd.service | tail -1
