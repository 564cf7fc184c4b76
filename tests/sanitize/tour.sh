#!/usr/bin/env bash
# Takes an instrumented program through every command and sampler. Usage: tour.sh PROGRAM address|thread
# For ThreadSanitizer the runs are large enough to enter each threaded loop.
set -euo pipefail
program=$(realpath "$1")
size=1
[[ $2 != thread ]] || size=16
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
cd "$folder"

launcher=()
expect() {
  local wanted=$1 status=0
  shift
  echo "bridgefit $*" >&2
  "${launcher[@]}" "$program" "$@" 2>errors >output || status=$?
  ((status == wanted)) && return
  cat errors >&2
  echo "tour: the exit status is $status, not $wanted" >&2
  exit 1
}

cir=(--model cir --fix kappa=1 --fix mu=2 --fix sigma=0.5 --from 2 --seed 1)
pair=(--state "x,y" --potential "x^4 + k*(y - x)^2" --diffusion s)
short=(--warmup 12 --draws 4 --seed 1 --chains 2)
brief=(--warmup 2 --draws 2 --seed 1 --chains 1)
expect 0 simulate "${cir[@]}" --dt 0.3 --steps 19 --paths 20
mv output panel.csv
expect 0 simulate "${cir[@]}" --dt 0.3 --steps $((20 * size))
mv output series.csv
expect 0 simulate "${pair[@]}" --fix k=1 --fix s=1 --from 0,0 --dt 0.2 --steps $((17 * size)) --seed 1
mv output pair.csv
expect 1 simulate --drift 'x^2' --diffusion 1 --from 1 --paths 20 --seed 1

expect 0 fit series.csv --model cir "${short[@]}" --paths 2 --out cir --checkpoint-every 0
expect 0 fit series.csv --model cir --warmup 12 --chains 2 --draws 8 --out cir --resume
expect 0 fit series.csv --model ckls "${brief[@]}" --level 5 --out ckls
expect 0 fit series.csv --drift 'a - x' --diffusion 's*sqrt(1 + x^4)' "${brief[@]}" --level 1 --action truncated
expect 0 fit pair.csv --value x,y "${pair[@]}" "${brief[@]}" --level 1
expect 0 fit panel.csv --each path --where path=1 --where path=2 --where path=3 --model ou "${brief[@]}" --out each
expect 0 fit series.csv --model linear --fix sigma=0.7 "${brief[@]}" --level 1 --sampler zigzag-joint
for sampler in zigzag{,-standard,-subsampled,-local,-averaged,-stratified} bouncy boomerang mala hmc auto; do
  expect 0 bridge "${cir[@]}" --to 1 --duration 2 --level 2 --chains $((9 * size)) --warmup 2 --draws 1 --sweeps 1 \
    --sampler "$sampler"
done
expect 0 bridge "${cir[@]}" --to 1 --duration 2 --warmup 16 --draws 8 --out bridge
expect 0 forecast cir --horizon 1 --paths $((50 * size)) --cross 2.5 --seed 1 --out cir
expect 0 compare cir ckls

launcher=(timeout --preserve-status $((2 + size / 2)))
expect 143 fit series.csv --model ou --warmup 12 --draws 1000000 --seed 1 --out stopped --checkpoint-every 0.2

if [[ $2 == thread ]]; then
  echo "With a planted race, which must be found:" >&2
  launcher=(env BRIDGEFIT_PLANT_RACE=1)
  expect 66 fit series.csv --model cir "${brief[@]}" --level 1
  grep -m 1 'WARNING: ThreadSanitizer: data race' errors
fi
echo "tour: passed"
