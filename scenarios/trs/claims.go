package trs

import (
	"maps"

	"github.com/onecopy-dev/onecopy/scenarios"
)

type set = scenarios.Values

func with(base, more set) set {
	s := maps.Clone(base)
	maps.Copy(s, more)
	return s
}

// claims gives each mutant bounds within those of a theorem, less the faults that
// it does not need, so that the rule alone makes the difference.
func claims() []scenarios.Claim {
	const theorem, finding, repair = scenarios.Theorem, scenarios.Finding, scenarios.Repair
	claim := func(name string, kind scenarios.Kind, s set) scenarios.Claim {
		return scenarios.Claim{Name: name, Kind: kind, Property: "serializable", Set: s}
	}
	bent := func(m mutant, s set) scenarios.Claim {
		return claim(string(m), scenarios.Mutant, with(s, set{"mutant": string(m)}))
	}
	about := func(property string, c scenarios.Claim) scenarios.Claim {
		c.Property = property
		return c
	}
	deep := func(c scenarios.Claim) scenarios.Claim {
		c.Deep, c.Symmetry, c.Reduce = true, c.Set["mobiles"] != "", true
		return c
	}
	var (
		// Both objects are public, and one transaction of a station may write them.
		public   = set{"private": "0"}
		lossless = with(public, set{"losses": "0"})
		still    = with(lossless, set{"handoffs": "0"})
		// Each station owns data, and the wires between them are slow.
		owners = set{"objects": "3", "private": "3", "cache": "1", "periods": "1", "locals": "2", "wired": "delayed"}
		// The transaction that writes public data comes from the mobile (4.2).
		update = set{"updates": "1", "publics": "0"}
		// The mobile sends two of them.
		writer = set{"objects": "1", "private": "0", "queries": "1", "updates": "2", "publics": "0", "losses": "0"}
		// A mobile with individual requests can leave a cell and come back.
		back = with(lossless, set{"cache": "1", "periods": "2", "handoffs": "2", "replies": "always"})
	)
	return []scenarios.Claim{
		claim("theorem-4.1", theorem, nil),
		claim("mobile-update", theorem, with(update, set{"periods": "2"})),
		claim("two-owners", theorem, owners),
		bent(keepCache, with(public, set{"handoffs": "0"})),
		bent(acceptOlder, lossless),
		bent(newerMiss, still),
		bent(acrossUpdate, still),
		bent(latestOwn, set{}),
		bent(notifyEarly, owners),
		claim("gap", finding, with(lossless, set{"gap": string(advanceGap)})),
		claim("gap-repaired", repair, with(lossless, set{"gap": string(updateGap)})),
		about("true-results", claim("overtaken", finding, writer)),
		about("true-results", claim("overtaken-repaired", repair, with(writer, set{"late": "reject"}))),
		about("queries-end", claim("queries-end", theorem, set{"periods": "2"})),
		about("results-arrive", claim("results-arrive", theorem, writer)),
		about("results-arrive", claim("lost-transaction", finding, with(writer, set{"updates": "1", "losses": "1"}))),

		deep(claim("two-mobiles", theorem, set{"mobiles": "2"})),
		deep(claim("three-mobiles", theorem, set{"mobiles": "3", "queries": "3", "periods": "2"})),
		deep(claim("three-stations", theorem, set{"stations": "3", "periods": "2"})),
		deep(claim("four-periods", theorem, set{"periods": "4"})),
		deep(claim("all-faults", theorem, set{"losses": "2", "handoffs": "2", "disconnects": "1"})),
		deep(claim("reader-and-writer", theorem, with(update, set{"mobiles": "2", "periods": "2"}))),
		deep(claim("mobile-update-long", theorem, update)),
		deep(claim("two-handoffs", theorem, with(public, set{"handoffs": "2"}))),
		deep(bent(staleReply, with(lossless, set{"handoffs": "2"}))),
		deep(claim("disconnection", theorem, set{"disconnects": "1"})),
		deep(claim("slow-wires", theorem, set{"wired": "delayed"})),
		deep(claim("small-cache", theorem, with(update, set{"cache": "1"}))),
		deep(claim("busy-cell", theorem, with(update, set{"periods": "2", "replies": "always"}))),
		deep(claim("two-updates", theorem, set{"private": "0", "periods": "2", "updates": "2", "publics": "0", "aborts": "yes"})),
		deep(claim("old-answer", finding, with(back, set{"answers": "bare"}))),
		deep(claim("old-answer-repaired", repair, back)),
	}
}
