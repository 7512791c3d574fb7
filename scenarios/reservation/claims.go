package reservation

import (
	"github.com/onecopy-dev/onecopy/scenarios"
	"github.com/onecopy-dev/onecopy/scenarios/internal/claim"
)

func claims() []scenarios.Claim {
	const constraint, atomic, releasedOnce, allocatedOnce claim.About = "constraint", "atomic", "released-once", "allocated-once"
	const serializable, settled, returned, noDeadlock claim.About = "serializable", "settled", "returned", "no-deadlock"
	const (
		faults = "handoffs=2 disconnects=1 crashes=1"
		// Two transactions of two operations, or one of each kind at once.
		long  = "items=2 crashes=1"
		mixed = "mobiles=2 pc=1 npc=1 handoffs=2"

		basic    = "termination=never"
		anomaly  = "termination=unilateral pc=1"
		allCopy  = "termination=all-copy"
		repaired = allCopy + " voted=leave"
		failure  = "pc=1 items=2 crashes=1 recovery=unsure"
		deadlock = "mobiles=2 pc=0 npc=2"
		baseline = basic + " " + mixed + " handoffs=1"
	)
	return []scenarios.Claim{
		constraint.Theorem("basic", basic, long, "disconnects=1"),
		constraint.Theorem("proxy", "crashes=1"),
		atomic.Theorem("proxy-atomic", long, "pc=1 handoffs=2"),
		releasedOnce.Theorem("proxy-released-once", faults),
		settled.Theorem("proxy-settles", faults),
		returned.Theorem("proxy-returns", long, "pc=1"),
		atomic.Theorem("all-copy-atomic", allCopy, long, "pc=1"),
		settled.Theorem("all-copy-settles", allCopy, "crashes=1"),
		serializable.Theorem("npc", mixed),
		serializable.Theorem("npc-basic", basic, mixed, "npc=2 handoffs=1"),
		constraint.Theorem("npc-constraint", mixed, "handoffs=1 crashes=1"),
		constraint.Mutant("free-room", basic),
		atomic.Mutant("ignore-vote", allCopy),
		atomic.Mutant("first-vote", allCopy),
		releasedOnce.Mutant("proxy-forgets"),
		serializable.Mutant("no-intend", mixed, "handoffs=1"),
		serializable.Mutant("no-match", mixed, "handoffs=1"),
		atomic.Finding("example-3.1", anomaly),
		constraint.Finding("example-3.1-constraint", anomaly),
		releasedOnce.Finding("double-release", allCopy, "pc=1"),
		releasedOnce.Repair("double-release-repaired", repaired, "crashes=1"),
		constraint.Repair("all-copy-repaired", repaired, "crashes=1"),
		returned.Repair("all-copy-repaired-returns", repaired, "crashes=1"),
		serializable.Finding("eager-allocation", basic, mixed, "actions=eager"),
		serializable.Repair("eager-allocation-repaired", basic, mixed, "actions=wait"),
		settled.Limit("all-copy-blocks", allCopy, failure),
		settled.Limit("proxy-blocks", failure),
		allocatedOnce.Limit("resent-commit", basic, "moved=resend"),
		allocatedOnce.Theorem("resent-commit-proxy", faults, "moved=resend"),
		noDeadlock.Limit("intend-deadlock", deadlock),
		noDeadlock.Repair("intend-in-order", deadlock, "pc=1 intend=in-order"),
		constraint.Theorem("2se", basic, "algorithm=2se"),
		constraint.Theorem("elt", basic, "algorithm=elt handoffs=2"),
		serializable.Theorem("2se-npc", baseline, "algorithm=2se"),
		serializable.Theorem("elt-npc", baseline, "algorithm=elt"),
		noDeadlock.Theorem("elt-ends", baseline, "algorithm=elt intend=in-order"),
		serializable.Theorem("cen-npc", baseline, "algorithm=cen"),

		claim.Deep(constraint.Theorem("proxy-long", long)),
		claim.Deep(constraint.Theorem("three-servers", "servers=3 copies=3 handoffs=2 crashes=1")),
		claim.Deep(constraint.Theorem("two-mobiles", "mobiles=2 pc=3 crashes=1")),
		claim.Deep(serializable.Theorem("npc-two-items", mixed, "items=2 handoffs=1")),
		claim.Deep(serializable.Theorem("npc-far-copies", mixed, "servers=3 npc=2 handoffs=1")),
		claim.Deep(constraint.Repair("all-copy-long", repaired, "items=2 pc=1", faults)),
		claim.Deep(serializable.Repair("all-copy-npc", repaired, mixed, "servers=3 copies=3 handoffs=1")),
	}
}
