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
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    container:
      # .ci/packages.txt has Debian 12's names, and 20 is the oldest Node that sstk supports.
      image: node:20-bookworm
      # The tests make namespaces and mounts, and leave orphans for an init to reap.
      options: --privileged --init
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - name: Give the checkout to root, as sstk and git distrust another user's files
        run: chown -R root:root "$GITHUB_WORKSPACE" "$HOME"
      - run: .ci/run
