// Package abd is the register of Attiya, Bar-Noy and Dolev, "Sharing Memory
// Robustly in Message-Passing Systems", in its form for several writers: every
// operation first asks a majority for the latest tag, and then stores a tagged
// value at a majority.
package abd

import (
	"cmp"
	"time"

	"github.com/onecopy-dev/onecopy/model"
)

// A tagged value is ordered by its sequence number, and then by its writer.
type tagged struct {
	Seq    int
	Writer model.Addr
	Value  int
}

func (t tagged) newer(than tagged) bool {
	return cmp.Or(cmp.Compare(t.Seq, than.Seq), cmp.Compare(t.Writer, than.Writer)) > 0
}

// Op numbers a client's operations, so that it knows a late reply.
type (
	query struct{ Op int }
	reply struct {
		Op     int
		Latest tagged
	}
	store struct {
		Op     int
		Latest tagged
	}
	ack  struct{ Op int }
	wake struct{}
)

type replica struct {
	latest    tagged `onecopy:"stable"`
	forgetful bool   // a mutant: it keeps nothing through a crash
	gullible  bool   // a mutant: it stores an older value too
}

func (r *replica) Handle(c *model.Context, from model.Addr, msg any) {
	switch m := msg.(type) {
	case query:
		c.Send(from, reply{m.Op, r.latest})
	case store:
		if m.Latest.newer(r.latest) || r.gullible {
			r.latest = m.Latest
		}
		c.Send(from, ack{m.Op})
	case model.Restart:
		if r.forgetful {
			r.latest = tagged{}
		}
	}
}

type client struct {
	replicas      []model.Addr
	quorum        int
	skipWriteBack bool // a mutant
	ops           int  // how many it may perform
	values        int  // it writes values+1, values+2 and so on

	op      int
	current operation
}

type operation struct {
	phase   phase
	writing bool
	latest  tagged
	heard   map[model.Addr]bool
}

type phase string

const (
	querying phase = "querying"
	storing  phase = "storing"
)

func (cl *client) Handle(c *model.Context, from model.Addr, msg any) {
	op := &cl.current
	switch m := msg.(type) {
	case model.Start:
		cl.rest(c)
	case wake:
		cl.op++
		if op.writing = c.Choose(2) == 1; op.writing {
			c.Call("write", "", cl.values+cl.op)
		} else {
			c.Call("read", "", nil)
		}
		cl.begin(c, querying, query{cl.op})
	case reply:
		if m.Op != cl.op || op.phase != querying {
			return
		}
		if m.Latest.newer(op.latest) {
			op.latest = m.Latest
		}
		if cl.majority(from) {
			cl.store(c)
		}
	case ack:
		if m.Op == cl.op && op.phase == storing && cl.majority(from) {
			cl.finish(c)
		}
	}
}

func (cl *client) begin(c *model.Context, p phase, request any) {
	cl.current.phase, cl.current.heard = p, map[model.Addr]bool{}
	for _, r := range cl.replicas {
		c.Send(r, request)
	}
}

func (cl *client) majority(from model.Addr) bool {
	cl.current.heard[from] = true
	return len(cl.current.heard) >= cl.quorum
}

// store is the second phase. A read writes back what it will return, so that no
// later read returns anything older.
func (cl *client) store(c *model.Context) {
	op := &cl.current
	if op.writing {
		op.latest = tagged{op.latest.Seq + 1, c.Self(), cl.values + cl.op}
	} else if cl.skipWriteBack {
		cl.finish(c)
		return
	}
	cl.begin(c, storing, store{cl.op, op.latest})
}

// finish returns as a Jepsen client does, so that other checkers can judge a
// dump: a write gives its value back, and the register starts as nil.
func (cl *client) finish(c *model.Context) {
	if latest := cl.current.latest; latest.Seq == 0 {
		c.Return(nil)
	} else if c.Return(latest.Value); latest.Writer != c.Self() {
		c.Mark(readsOther)
	}
	cl.rest(c)
}

func (cl *client) rest(c *model.Context) {
	if cl.current = (operation{}); cl.op < cl.ops {
		c.SetTimer(wake{}, time.Second)
	}
}
