#!/usr/bin/env bash
# Searches two-phase commit with SPIN and with onecopy, and prints the ratios.
# Usage: bench/spin.sh [MANAGERS [MODEL.pml]]
# Needs spin, a C compiler and GNU time (Debian: apt-get install spin gcc time).
set -euo pipefail

root=$(cd "$(dirname "$0")/.." && pwd)
declare -i managers=${1:-9} rounds=${ROUNDS:-3}
promela=${2:-$root/bench/twophase.pml}

for tool in spin cc /usr/bin/time; do
  command -v "$tool" >/dev/null || { echo "$0: $tool is not installed" >&2; exit 2; }
done
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

cp "$promela" "$work/model.pml"
go -C "$root" build -o "$work/onecopy" ./cmd/onecopy
cd "$work"
spin -DN="$managers" -a model.pml
cc -O2 -DSAFETY -DNOREDUCE -DNOFAIR -DNOBOUNDCHECK -o pan pan.c

# The two take turns, so that a noisy minute costs both.
for ((round = 0; round < rounds; round++)); do
  /usr/bin/time -a -o spin.times -f '%e %M' ./pan -E -w26 -m10000 >spin.out
  /usr/bin/time -a -o onecopy.times -f '%e %M' ./onecopy check twophase --set rms="$managers" --workers 2 --json >onecopy.out
done

spin_states=$(awk '/states, stored/ { printf "%d", $1 }' spin.out)
our_states=$(grep -o '"states":[0-9]*' onecopy.out | cut -d: -f2)
if [[ $spin_states != "$our_states" ]] || ! grep -q 'errors: 0' spin.out; then
  echo "$0: the searches differ: SPIN stored $spin_states states, onecopy $our_states" >&2
  exit 1
fi

median() { cut -d' ' -f"$2" "$1.times" | sort -n | sed -n "$(((rounds + 1) / 2))p"; }
awk -v states="$our_states" -v rounds="$rounds" \
  -v st="$(median spin 1)" -v sm="$(median spin 2)" -v ot="$(median onecopy 1)" -v om="$(median onecopy 2)" 'BEGIN {
  printf "%d states, median of %d runs\n", states, rounds
  printf "SPIN     %6.2f s  %5d MiB\n", st, sm / 1024
  printf "onecopy  %6.2f s  %5d MiB\n", ot, om / 1024
  printf "onecopy is %.1f times as fast, in %.2f of the memory\n", st / (ot > 0 ? ot : 0.01), om / sm
}'
