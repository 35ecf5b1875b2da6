FROM debian:bookworm-slim AS build
COPY deploy/packages-build.txt /src/deploy/
RUN apt-get update && xargs apt-get install -y --no-install-recommends </src/deploy/packages-build.txt
COPY . /src
RUN cmake -S /src -B /build -G Ninja -DNAVD_TESTS=OFF \
    && cmake --build /build --parallel "$(nproc)" --target navd navctl \
    && strip /build/bin/navd /build/bin/navctl
# The packages that hold the shared libraries which the two programs load.
RUN ldd /build/bin/navd /build/bin/navctl | awk '$2 == "=>" { print "*-linux-gnu/" $1 }' | sort -u \
    | xargs dpkg --search | cut -d: -f1 | sort -u >/build/packages-run.txt

FROM debian:bookworm-slim
COPY --from=build /build/packages-run.txt /usr/local/share/navd/
RUN apt-get update \
    && xargs apt-get install -y --no-install-recommends </usr/local/share/navd/packages-run.txt \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --user-group --no-create-home --shell /usr/sbin/nologin navd \
    && install -d -o navd -g navd /var/lib/navd
COPY --from=build /build/bin/navd /build/bin/navctl /usr/local/bin/
USER 10001:10001
EXPOSE 7470 7471
ENTRYPOINT ["navd"]
CMD ["--listen", "0.0.0.0:7470", "--http", "0.0.0.0:7471", "--data-dir", "/var/lib/navd"]
