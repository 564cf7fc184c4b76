#!/bin/sh
# Makes bridgefit.so in the package's folder src. BRIDGEFIT_R_MODULE names one that is built already.
set -eu

if [ -n "${BRIDGEFIT_R_MODULE:-}" ]; then
  exec cp "$BRIDGEFIT_R_MODULE" bridgefit.so
fi
if ! command -v cmake >/dev/null; then
  echo "bridgefit needs CMake 3.22 or later. On Debian or Ubuntu, run: apt-get install cmake" >&2
  exit 1
fi

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
field() { "$R_HOME/bin/Rscript" -e "x <- read.dcf('../DESCRIPTION', '$1'); if (!is.na(x)) cat(x)"; }

# The library is in the tarball, or around the package in a checkout. remotes::install_git() may have left it behind.
if [ -d ../tools/library ]; then
  cp -R ../tools/library "$work/source"
elif [ -d ../../include/bridgefit ]; then
  ln -s "$(cd ../../.. && pwd)" "$work/source"
elif [ -n "$(field RemoteUrl)" ]; then
  git clone --quiet -- "$(field RemoteUrl)" "$work/source"
  git -C "$work/source" checkout --quiet "$(field RemoteSha)"
else
  echo "This copy of the package lacks the C++ library. In lib/r of a checkout, run: Rscript bootstrap.R" >&2
  exit 1
fi

CXX=$("$R_HOME/bin/R" CMD config CXX17)
export CXX
unset MAKEFLAGS
cmake -S . -B "$work/build" -DCMAKE_BUILD_TYPE=Release "-DBRIDGEFIT_SOURCE=$work/source" "-DRSCRIPT=$R_HOME/bin/Rscript"
cmake --build "$work/build" --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-2}"
cp "$work/build/bridgefit.so" .
