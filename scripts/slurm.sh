#!/usr/bin/env bash
# Runs a throwaway Slurm cluster of one node, on loopback, until Ctrl-C. Once it is ready, it
# prints the path of its configuration, which sbatch and the others take as SLURM_CONF.
#
#   scripts/slurm.sh [PORT [NODE_PORT]]
#
# Exit code 4: it is not installed.
set -euo pipefail

port=${1:-26817} node_port=${2:-26818}
PATH=$PATH:/usr/sbin
for program in munged slurmctld slurmd sbatch; do
  if ! command -v "$program" >/dev/null; then
    echo "$program is not installed: apt-get install munge slurmctld slurmd slurm-client" >&2
    exit 4
  fi
done

dir=$(mktemp -d)
daemons=() # the newest first
finish() {
  if ((${#daemons[@]} == 3)) && timeout 5 scancel --me --full --signal=KILL 2>/dev/null; then
    timeout 5 scancel --me || true
    for _ in {1..50}; do
      [[ $(timeout 5 squeue --noheader) ]] || break
      sleep 0.1
    done
  fi
  for daemon in "${daemons[@]}"; do
    if kill "$daemon" 2>/dev/null; then wait "$daemon" || true; fi
  done
  rm -rf "$dir"
}
trap finish EXIT
trap 'exit 0' INT TERM
cd "$dir"
chmod 755 .
mkdir state spool

start() {
  "$@" >>log 2>&1 &
  daemons=("$!" "${daemons[@]}")
}
await() {
  until "$@"; do
    for daemon in "${daemons[@]}"; do
      if ! kill -0 "$daemon" 2>/dev/null || ((SECONDS > 60)); then
        cat log >&2
        exit 1
      fi
    done
    sleep 0.1
  done
}
idle() { [[ $(sinfo --noheader --format=%T 2>/dev/null) == idle ]]; }

export SLURM_CONF=$dir/slurm.conf
cat >"$SLURM_CONF" <<CONF
ClusterName=onecopy
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=$port
SlurmdPort=$node_port
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=$(id -un)
SlurmdUser=$(id -un)
AuthType=auth/munge
AuthInfo=socket=$dir/munge.socket
StateSaveLocation=$dir/state
SlurmdSpoolDir=$dir/spool
SlurmctldPidFile=$dir/slurmctld.pid
SlurmdPidFile=$dir/slurmd.pid
MailProg=/bin/true
MpiDefault=none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
ReturnToService=2
NodeName=node NodeHostname=localhost NodeAddr=127.0.0.1 CPUs=8
PartitionName=all Nodes=node Default=YES
CONF

(umask 077 && head -c 128 /dev/urandom >munge.key)
start munged --foreground --force --key-file="$dir/munge.key" --socket="$dir/munge.socket" \
  --pid-file="$dir/munge.pid" --seed-file="$dir/munge.seed"
await test -S munge.socket
start slurmctld -D
start slurmd -D -N node
await idle
echo "$SLURM_CONF"
wait -n
