package teamtxn

import "github.com/onecopy-dev/onecopy/model"

// An entry has the significant events (2.5) of one transaction at one node. It is the
// history H of the axioms, and the protocol never reads it.
type entry struct {
	ptid   ptid
	parent model.Addr
	fate   fate
	// killedBy is who sent the KILL.
	killedBy model.Addr
	// At its commit it reported these updates, for a work set of this size.
	reported map[int]update
	assigned int

	// players has those that it spawned, and how it saw them end.
	players  map[ptid]fate
	accepted map[ptid]report
}

// A report is an accepted report set, and the node that it came from.
type report struct {
	from    model.Addr
	updates map[int]update
}

type fate string

const (
	active    fate = ""
	committed fate = "committed"
	aborted   fate = "aborted"
	killed    fate = "killed"
	walkedOut fate = "split"
)

// line returns the entry of the running task.
func (n *node) line() *entry { return &n.journal[len(n.journal)-1] }

func (n *node) end(how fate) { n.line().fate = how }
