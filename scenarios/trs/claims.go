package trs

import "github.com/onecopy-dev/onecopy/scenarios"

// claims gives each mutant bounds within those of a theorem, less the faults that
// it does not need, so that the rule alone makes the difference.
func claims() []scenarios.Claim {
	const serializable = "serializable"
	type set = scenarios.Values
	claim := func(name string, kind scenarios.Kind, s set) scenarios.Claim {
		return scenarios.Claim{Name: name, Kind: kind, Property: serializable, Set: s}
	}
	bent := func(m mutant, s set) scenarios.Claim {
		s["mutant"] = string(m)
		return claim(string(m), scenarios.Mutant, s)
	}
	// allPublic has both objects public, and a station's transaction to write them.
	allPublic := func(s set) set {
		s["private"], s["locals"], s["updates"], s["publics"] = "0", "0", "0", "1"
		return s
	}
	deep := func(c scenarios.Claim) scenarios.Claim {
		c.Deep = true
		return c
	}
	return []scenarios.Claim{
		claim("theorem-4.1", scenarios.Theorem, nil),
		claim("slow-wires", scenarios.Theorem, set{"wired": "delayed", "periods": "2", "queries": "1"}),
		claim("small-cache", scenarios.Theorem, set{"cache": "1", "periods": "2", "queries": "1"}),
		bent(keepCache, set{"handoffs": "0"}),
		bent(acceptOlder, set{"losses": "0"}),
		bent(newerMiss, set{"losses": "0", "handoffs": "0"}),
		bent(acrossUpdate, set{"losses": "0", "handoffs": "0"}),
		bent(latestOwn, set{}),
		claim("gap", scenarios.Finding, allPublic(set{"losses": "0", "gap": string(advanceGap)})),
		claim("gap-repaired", scenarios.Repair, allPublic(set{"losses": "0", "gap": string(updateGap)})),

		deep(claim("two-mobiles", scenarios.Theorem, set{"mobiles": "2", "updates": "0", "publics": "1"})),
		deep(claim("two-handoffs", scenarios.Theorem, allPublic(set{"handoffs": "2"}))),
		deep(bent(staleReply, allPublic(set{"handoffs": "2", "losses": "0"}))),
		deep(claim("disconnection", scenarios.Theorem, allPublic(set{"disconnects": "1"}))),
		deep(claim("slow-wires-long", scenarios.Theorem, set{"wired": "delayed"})),
		deep(claim("small-cache-long", scenarios.Theorem, set{"cache": "1"})),
		deep(claim("two-updates", scenarios.Theorem, set{"objects": "1", "private": "0", "locals": "0", "queries": "1", "updates": "2", "aborts": "yes"})),
		deep(claim("gap-repaired-long", scenarios.Repair, set{"gap": string(updateGap)})),
	}
}
