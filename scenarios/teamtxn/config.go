package teamtxn

import (
	"time"

	"github.com/onecopy-dev/onecopy/model"
)

const (
	databaseAddr model.Addr = "database"

	// period is that of the log flush, and the wait for an answer.
	period = time.Second
	// A search ignores this duration.
	instructionTime = 2 * time.Millisecond
)

// config is what every node knows and never changes.
type config struct {
	nodes, agents []model.Addr
	// levels is how many levels of the team may be coordinators.
	levels int
	// patience is how long a DAA waits for a flush. A parent waits a period longer, so
	// that a recovery can begin first.
	patience time.Duration
	mutant   mutant
	// keepWatch is the repair of NODE_CRASHED: it sets the parent's timer anew, once,
	// where B.2 cancels it.
	keepWatch bool
}

func broadcast(c *model.Context, all []model.Addr, packet any) {
	for _, to := range all {
		if to != c.Self() {
			c.Send(to, packet)
		}
	}
}

// A mutant bends one rule.
type mutant string

const (
	earlyCommit  mutant = "early-commit"    // a coordinator does not wait for its players
	keepWork     mutant = "keep-work"       // a coordinator also does what it has handed over
	acceptAbort  mutant = "accept-abort"    // the work of a player that aborts counts as done
	noKill       mutant = "no-kill"         // a coordinator that aborts leaves its players be
	silentKill   mutant = "silent-kill"     // a kill is noted, and no KILL is sent
	noRedo       mutant = "no-redo"         // recovery ignores the logged updates
	noPlayerWait mutant = "no-player-timer" // a silent player is not noticed
)

// The marks that show a search to have reached what matters.
const (
	accepted      = "report accepted"
	subTeam       = "player becomes a coordinator"
	workedAlone   = "no volunteer came"
	reassigned    = "work reassigned"
	recovered     = "coordinator recovered"
	redone        = "logged work redone"
	playerKilled  = "player killed"
	tookOver      = "successor takes over after a split"
	rootCommitted = "root commits"
)
