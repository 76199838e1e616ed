#!/bin/sh
# Install what the Go and TypeScript clients and the workbench need, as their lock files say, and
# build the TypeScript client. Safe to run again.
set -eu
cd "$(dirname "$0")/../../clients"

for tool in npm go; do
    if ! command -v "$tool" >/dev/null; then
        echo "$tool is not on PATH. The clients need Node.js 20+ with npm, and Go 1.26+." >&2
        exit 1
    fi
done

(cd go && go mod download) &
modules=$!

for package in typescript web; do
    if ! cmp -s $package/package-lock.json $package/node_modules/.installed; then
        npm ci --prefix $package --ignore-scripts --loglevel=error
        cp $package/package-lock.json $package/node_modules/.installed
    fi
done
npm run --silent --prefix typescript prepare
wait "$modules"
