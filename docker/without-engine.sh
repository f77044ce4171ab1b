#!/usr/bin/env bash
# Build the image and run the beam into FOLDER on a Debian machine that has no Docker engine.
# As root: docker/without-engine.sh FOLDER. Further arguments go to the build.
set -euo pipefail
folder=$(realpath -m "$1")
shift
cd "$(dirname "$0")/.."
export BUILDAH_ISOLATION=chroot STORAGE_DRIVER=vfs
apt-get install -y -qq --no-install-recommends buildah debootstrap >/dev/null

if ! buildah inspect --type image sgpetsc-base >/dev/null 2>&1; then
  base=$(buildah from scratch)
  debootstrap --variant=minbase bookworm "$(buildah mount "$base")" ${MIRROR:+"$MIRROR"} >/dev/null
  buildah commit --quiet --rm "$base" sgpetsc-base
fi
buildah build --build-arg BASE=localhost/sgpetsc-base -f docker/Dockerfile -t sgpetsc "$@" .

install -d -o 1000 "$folder"
container=$(buildah from localhost/sgpetsc)
trap 'buildah rm "$container" >/dev/null' EXIT
buildah run --volume "$folder:/data" "$container" -- sh -c 'id && mpiexec -n 2 sgpetsc run beam'
