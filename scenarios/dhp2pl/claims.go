package dhp2pl

import (
	"github.com/onecopy-dev/onecopy/scenarios"
	"github.com/onecopy-dev/onecopy/scenarios/internal/claim"
)

func claims() []scenarios.Claim {
	const serializable, similar, atomic claim.About = "serializable", "similar-serializable", "atomic"
	const timely, fresh, noDeadlock, unblocked claim.About = "timely", "fresh", "no-deadlock", "unblocked"
	const (
		// Each transaction goes back to its client, and touches one object.
		queries  = "shipping=query size=1"
		prefetch = "shipping=prefetch slack=0 disconnects=0"
		// Operations and commits wait for a processor, as in the experiments.
		processor = "processor=delayed size=1 writes=read-first disconnects=0"
		// One transaction, one update by a sensor, and a clock.
		timed = "clients=1 transactions=1 temporal=2 refreshes=1 ticks=2 slack=2 disconnects=0"
		// Three transactions that read, and may then write, one object.
		hot   = "clients=3 transactions=3 objects=1 writes=read-first disconnects=0"
		mixed = hot + " shipping=query slack=0"
		three = "clients=3 transactions=3 slack=0 restarts=0 disconnects=0"
		drift = hot + " protocol=aggressive similarity=1"
	)
	return []scenarios.Claim{
		serializable.Theorem("dhp"),
		atomic.Theorem("atomic", "disconnects=0"),
		atomic.Theorem("atomic-disconnected", "shipping=query slack=0 restarts=0"),
		noDeadlock.Theorem("no-deadlock", "disconnects=0"),
		serializable.Theorem("hp", "protocol=hp disconnects=0 handoffs=1 size=1 writes=read-first"),
		serializable.Theorem("query-shipping", queries, "writes=read-first slack=0 early=1"),
		serializable.Theorem("prefetch", prefetch),
		serializable.Theorem("processor", processor),
		atomic.Theorem("processor-atomic", processor),
		noDeadlock.Theorem("processor-ends", processor),
		unblocked.Theorem("cautious-waiting", queries),
		timely.Theorem("timely", timed),
		fresh.Theorem("fresh", timed),
		serializable.Theorem("aggressive-zero", "protocol=aggressive disconnects=0"),
		serializable.Theorem("conservative-zero", "protocol=conservative disconnects=0"),
		serializable.Theorem("aggressive-three", mixed, "protocol=aggressive"),
		serializable.Theorem("conservative-three", mixed, "protocol=conservative"),
		noDeadlock.Theorem("aggressive-ends", mixed, "protocol=aggressive"),
		similar.Theorem("aggressive-pairs", "protocol=aggressive similarity=1 disconnects=0"),
		similar.Theorem("conservative-pairs", "protocol=conservative similarity=1 disconnects=0"),
		atomic.Mutant("restart-prepared", "disconnects=0"),
		serializable.Mutant("unlocked-prefetch", prefetch),
		noDeadlock.Mutant("never-restart", "disconnects=0"),
		timely.Mutant("late-commit", timed),
		fresh.Mutant("early-validity", timed),
		serializable.Mutant("always-similar", "protocol=aggressive disconnects=0"),
		noDeadlock.Finding("equal-priorities", "ties=equal disconnects=0"),
		noDeadlock.Repair("equal-priorities-repaired", "ties=broken"),
		serializable.Finding("listing-no-wait", hot, "protocol=conservative listing=no-wait clients=2 transactions=2"),
		serializable.Finding("listing-no-restart", hot, "protocol=conservative listing=no-restart"),
		serializable.Repair("listing-repaired", hot, "protocol=conservative"),
		similar.Finding("drift", drift),
		similar.Repair("drift-repaired", drift, "compare=read"),
		unblocked.Limit("hp-waits", queries, "protocol=hp"),

		claim.Deep(serializable.Theorem("prefetch-disconnected", "shipping=prefetch")),
		claim.Deep(serializable.Theorem("query-handoff", queries, "writes=read-first slack=0 handoffs=1")),
		claim.Deep(serializable.Theorem("three-clients", three)),
		claim.Deep(noDeadlock.Theorem("three-clients-end", three, "protocol=conservative")),
		claim.Deep(atomic.Theorem("deadlines-atomic", "ticks=1 size=1 temporal=1 refreshes=1 disconnects=0")),
		claim.Deep(similar.Finding("drift-blind", three, "protocol=conservative similarity=1")),
		claim.Deep(similar.Repair("drift-blind-repaired", three, "protocol=conservative similarity=1 compare=read")),
	}
}
