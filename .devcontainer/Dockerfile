# This image has git, g++ and Python 3.11.
FROM node:24-bookworm
RUN apt-get update && apt-get install --yes --no-install-recommends python3-venv && rm -rf /var/lib/apt/lists/*
