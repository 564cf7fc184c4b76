#!/usr/bin/env bash
# Installs the R package with a module that is built already, and runs its tests. Usage: r_tests.sh MODULE PROGRAM
set -euo pipefail

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cp -R lib/r "$work/source"
mkdir "$work/library"
BRIDGEFIT_R_MODULE=$1 R CMD INSTALL --no-byte-compile "--library=$work/library" "$work/source"
export R_LIBS=$work/library BRIDGEFIT_PROGRAM=$2
cd "$work/source/tests"
Rscript testthat.R
