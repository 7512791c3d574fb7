package trs

import (
	"slices"

	"github.com/onecopy-dev/onecopy/model"
	"github.com/onecopy-dev/onecopy/scenarios/internal/workload"
)

func (cfg *config) names(match func(object) bool) []string {
	var names []string
	for _, o := range cfg.objects {
		if match(o) {
			names = append(names, o.name)
		}
	}
	return names
}

// chooseReadWrite chooses a public transaction. It writes only public data
// (3.2), and reads at least what it writes (5.2.4).
func (cfg *config) chooseReadWrite(c *model.Context, q *workload.Quota, mayAbort bool) publicTxn {
	t := publicTxn{ID: q.Next(c, "W"), Aborts: mayAbort && c.Choose(2) == 1}
	t.Timestamp = q.Used()
	t.Writes = workload.SomeOf(c, cfg.names(func(o object) bool { return o.owner == "" }))
	t.Reads = cfg.names(func(o object) bool { return slices.Contains(t.Writes, o.name) || c.Choose(2) == 1 })
	return t
}
