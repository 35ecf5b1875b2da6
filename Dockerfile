FROM debian:bookworm-slim AS build
COPY deploy/packages-build.txt /src/deploy/
RUN apt-get update && xargs apt-get install -y --no-install-recommends ca-certificates </src/deploy/packages-build.txt
COPY . /src
RUN cmake -S /src -B /build -G Ninja -DNAVD_TESTS=OFF \
    && cmake --build /build --parallel "$(nproc)" --target navd navctl \
    && /src/deploy/image/make-root /build/bin /image

FROM scratch
COPY --from=build /image /
ENV PATH=/usr/bin
USER 10001:10001
VOLUME /var/lib/navd
EXPOSE 7470 7471
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s CMD ["navctl", "ready"]
ENTRYPOINT ["navd", "--config", "/etc/navd/navd.yaml"]
