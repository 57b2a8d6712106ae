FROM python:3.11-slim-bookworm
RUN apt-get update \
    && apt-get install -y --no-install-recommends libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0 \
        openssl libengine-gost-openssl \
    && rm -rf /var/lib/apt/lists/*
COPY . /src
RUN pip install --no-cache-dir --constraint /src/requirements.txt '/src[s3]' \
    && useradd --system --create-home --home-dir /var/lib/orem orem
USER orem
ENV OREM_HOME=/var/lib/orem
CMD ["orem", "serve", "--host", "0.0.0.0"]
