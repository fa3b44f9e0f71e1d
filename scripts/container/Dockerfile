# SPDX-License-Identifier: GPL-2.0
# A router, for the labs that `lmlab export containerlab` writes. From the top of the tree:
#
#	docker build -f scripts/container/Dockerfile -t landmark:0.2.0 .
#
# It forwards with the host's module if that is loaded, and with BPF otherwise.
FROM debian:bookworm-slim AS build
COPY . /src
WORKDIR /src
RUN scripts/deps router && make -j"$(nproc)" B=/build install-router DESTDIR=/staged PREFIX=/usr

FROM debian:bookworm-slim
RUN apt-get update && \
	apt-get install -y --no-install-recommends iproute2 iputils-ping \
		libbpf1 libjansson4 libnl-3-200 libnl-genl-3-200 libsodium23 && \
	rm -rf /var/lib/apt/lists
COPY --from=build /staged/usr /usr
RUN ldconfig && sed -i '/^hosts:/s/files/files landmark [NOTFOUND=return]/' /etc/nsswitch.conf
CMD ["landmarkd", "--set=interface=eth[1-9]*"]
