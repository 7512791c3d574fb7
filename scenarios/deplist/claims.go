package deplist

import (
	"github.com/onecopy-dev/onecopy/scenarios"
	"github.com/onecopy-dev/onecopy/scenarios/internal/claim"
)

func claims() []scenarios.Claim {
	const serializable, asInFigure claim.About = "serializable", "as-in-figure"
	const (
		// Only the server writes, and no message is lost.
		readers = "updates=0 losses=0"
		window  = readers + " queries=1 window=1 server-updates=4"
		two     = readers + " clients=2 server-updates=3"
		current = "stamps=current"
		own     = "own=keep server-updates=1"
		// Under the other reading, the flaw needs a third item and one more update.
		windowCurrent = window + " " + current + " objects=3 server-updates=5 links=instant"
	)
	return []scenarios.Claim{
		asInFigure.Theorem("figure-2a", "figure=2a"),
		asInFigure.Theorem("figure-2b", "figure=2b"),
		asInFigure.Theorem("figure-2c", "figure=2c"),
		asInFigure.Theorem("figure-2d", "figure=2d"),
		asInFigure.Theorem("figure-4", "figure=4 own=keep"),
		serializable.Theorem("updates-alone", "clients=2 queries=0 updates=2 server-updates=1 window=1"),
		serializable.Theorem("one-client"),
		serializable.Theorem("one-client-current", current, "updates=0 server-updates=3"),
		// These have the bounds of the findings, so that the window alone makes the difference.
		serializable.Theorem("whole-window", window, "window=9"),
		serializable.Theorem("window-zero", window, "window=0 losses=1"),
		serializable.Theorem("window-zero-two-clients", two, "window=0"),
		// It takes three items for a list of two to leave one out.
		serializable.Theorem("window-in-items", readers, "unit=items window=2 objects=3 queries=1 server-updates=3 links=instant"),
		serializable.Theorem("refused-dropped", "refused=drop server-updates=1"),
		serializable.Mutant("no-purge"),
		serializable.Mutant("no-check"),
		serializable.Mutant("no-read-edges"),
		serializable.Mutant("unchecked-reads"),
		serializable.Mutant("no-t-min", "window=0 updates=0"),
		serializable.Finding("finite-window", window),
		serializable.Repair("finite-window-repaired", window, "cutoff=beyond losses=1"),
		serializable.Repair("finite-window-by-order", window, "precedes=earlier"),
		serializable.Finding("two-clients", two),
		serializable.Repair("two-clients-repaired", two, "precedes=earlier"),
		serializable.Finding("own-write", own),
		serializable.Repair("own-write-repaired", own, "own=drop"),

		claim.Deep(serializable.Theorem("three-items", "objects=3 updates=0 server-updates=3")),
		claim.Deep(serializable.Theorem("small-cache", "objects=3 cache=2 size=3 updates=0 disconnects=1")),
		claim.Deep(serializable.Repair("both-repaired", "clients=2 window=1 precedes=earlier")),
		claim.Deep(serializable.Repair("both-repaired-current", two, current, "window=1 precedes=earlier losses=1")),
		unreduced(serializable.Theorem("whole-window-current", windowCurrent, "window=9")),
		unreduced(serializable.Finding("finite-window-current", windowCurrent)),
		unreduced(serializable.Repair("finite-window-current-repaired", windowCurrent, "cutoff=beyond")),
	}
}

// unreduced marks a deep claim on which the reductions would gain nothing.
func unreduced(c scenarios.Claim) scenarios.Claim {
	c.Deep = true
	return c
}
