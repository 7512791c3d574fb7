package deplist

import (
	"slices"

	"github.com/onecopy-dev/onecopy/model"
	"github.com/onecopy-dev/onecopy/scenarios/internal/workload"
)

// limits bounds a transaction: it has up to size operations, on different items.
type limits struct {
	items []string
	size  int
}

// A user is a client whose transactions the search chooses, one operation at a time.
// One that is restarted after an abort is another of them.
type user struct {
	client
	limits
	queries, updates workload.Quota
	updating         bool // the running transaction is to write
}

func (u *user) Handle(c *model.Context, _ model.Addr, msg any) {
	if _, acts := msg.(userActs); acts {
		u.act(c)
	} else {
		u.receive(c, msg)
	}
	u.updating = u.updating && u.running()
	if !u.busy() && (u.running() || u.queries.Left() || u.updates.Left()) {
		c.SetTimer(userActs{}, thinkTime)
	}
}

func (u *user) act(c *model.Context) {
	if !u.running() {
		if u.updating = !u.queries.Left() || u.updates.Offer(c); u.updating {
			u.begin(u.updates.Next(c, "U"))
		} else {
			u.begin(u.queries.Next(c, "Q"))
		}
	}
	done := len(u.txn.readSet) + len(u.txn.writeSet)
	mustWrite := u.updating && len(u.txn.writeSet) == 0
	if done == u.size || done > 0 && !mustWrite && c.Choose(2) == 0 {
		u.end(c)
		return
	}
	untouched := slices.DeleteFunc(slices.Clone(u.items), u.txn.touched)
	u.access(c, operation{workload.OneOf(c, untouched), u.updating && (mustWrite && done == u.size-1 || c.Choose(2) == 1)})
}

// An updater is a server that also runs updates of its own (section 3).
type updater struct {
	server
	limits
	updates workload.Quota
	// Items differ only in name, so nothing is lost if its updates come to them in order.
	touched int
}

func (u *updater) Handle(c *model.Context, from model.Addr, msg any) {
	if _, acts := msg.(userActs); acts {
		u.update(c)
	} else {
		u.server.Handle(c, from, msg)
	}
	if u.updates.Left() {
		c.SetTimer(userActs{}, thinkTime)
	}
}

func (u *updater) update(c *model.Context) {
	var reads, writes []string
	touched := u.touched
	for i, item := range u.items {
		if len(reads)+len(writes) == u.size || i > touched {
			break
		}
		switch c.Choose(3) {
		case 0:
			continue
		case 1:
			writes = append(writes, item)
		default:
			reads = append(reads, item)
		}
		touched = max(touched, i+1)
	}
	if len(writes) == 0 {
		return
	}
	u.touched = touched
	id := u.updates.Next(c, "U")
	for _, item := range slices.Concat(reads, writes) {
		c.Read(id, item, u.db[item].Writer)
	}
	u.commit(c, id, reads, writes)
}
