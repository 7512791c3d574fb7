package trs

import (
	"slices"
	"strconv"

	"github.com/onecopy-dev/onecopy/model"
)

// A quota is how many transactions of one kind a host's users may submit. The
// checker chooses whether and when they do, and which objects each touches.
type quota struct {
	used, limit int
}

func (q *quota) left() bool { return q.used < q.limit }

// offer lets the checker decide whether one more is submitted now.
func (q *quota) offer(c *model.Context) bool { return q.left() && c.Choose(2) == 1 }

func (q *quota) next(c *model.Context, kind string) model.Txn {
	q.used++
	id := model.Txn{Node: c.Self(), Name: kind + strconv.Itoa(q.used)}
	c.Begin(id)
	return id
}

func (cfg *config) names(match func(object) bool) []string {
	var names []string
	for _, o := range cfg.objects {
		if match(o) {
			names = append(names, o.name)
		}
	}
	return names
}

// someOf chooses a subset of names that is not empty.
func someOf(c *model.Context, names []string) []string {
	var some []string
	for i, name := range names {
		if i == len(names)-1 && some == nil || c.Choose(2) == 1 {
			some = append(some, name)
		}
	}
	return some
}

// chooseReadWrite chooses a public transaction. It writes only public data
// (3.2), and reads at least what it writes (5.2.4).
func (cfg *config) chooseReadWrite(c *model.Context, q *quota, mayAbort bool) publicTxn {
	t := publicTxn{ID: q.next(c, "W"), Aborts: mayAbort && c.Choose(2) == 1}
	t.Timestamp = q.used
	t.Writes = someOf(c, cfg.names(func(o object) bool { return o.owner == "" }))
	t.Reads = cfg.names(func(o object) bool { return slices.Contains(t.Writes, o.name) || c.Choose(2) == 1 })
	return t
}
