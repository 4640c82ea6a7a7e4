name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  ci:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    # As root on Debian, .ci/run installs Chromium, etcd and the other programs that the tests need.
    container:
      image: node:20-bookworm
      # The tests check that processes end, so something must reap the orphans.
      options: --init --shm-size 1g
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      # Debian's Go is too old.
      - uses: actions/setup-go@v5
        with:
          go-version-file: runtimes/go/go.mod
          cache: false
      # The image has python3 without venv, so .ci/run would not see that anything is missing.
      - run: apt-get update && apt-get install -y --no-install-recommends python3-venv
      # The checkout belongs to another user than root, and the checks run git in it.
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: .ci/run
