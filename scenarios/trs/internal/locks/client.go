package locks

import (
	"cmp"
	"slices"

	"github.com/onecopy-dev/onecopy/model"
	"github.com/onecopy-dev/onecopy/scenarios/internal/workload"
)

// A client runs transactions one after another, and sends their operations one by one.
// The search chooses them.
type client struct {
	stations []model.Addr
	objects  []string
	home     model.Addr // of a client on the fixed network
	sources  []Source

	txn transaction
}

// A transaction is zero when none is running.
type transaction struct {
	id       model.Txn
	writable []string
	touched  []string
	lockedAt []model.Addr
	waiting  bool
}

func (m *client) running() bool { return m.txn.id != model.Txn{} }

func (m *client) station(c *model.Context) model.Addr { return cmp.Or(m.home, c.Station()) }

func (m *client) Handle(c *model.Context, _ model.Addr, msg any) {
	switch msg := msg.(type) {
	case userActs:
		m.act(c)
	case answer:
		if msg.ID != m.txn.id {
			return
		}
		if m.txn.waiting = false; !msg.OK {
			m.abort(c, status{ID: m.txn.id})
		}
		c.CancelTimer(answerIsLate{})
	case answerIsLate:
		m.abort(c, status{ID: m.txn.id})
	}
	if !m.txn.waiting && m.station(c) != "" && (m.running() || len(m.ready()) > 0) {
		c.SetTimer(userActs{}, thinkTime)
	} else {
		c.CancelTimer(userActs{})
	}
}

func (m *client) ready() []*Source {
	var ready []*Source
	for i := range m.sources {
		if m.sources[i].Quota.Left() {
			ready = append(ready, &m.sources[i])
		}
	}
	return ready
}

func (m *client) act(c *model.Context) {
	t := &m.txn
	switch {
	case !m.running():
		source := workload.OneOf(c, m.ready())
		*t = transaction{id: source.Quota.Next(c, source.Kind), writable: source.Writable}
	case m.home == "" && c.Choose(2) == 1: // it is about to power off
		c.Mark(poweredOff)
		m.abort(c, disconnection{t.id})
		return
	case len(t.touched) == len(m.objects) || c.Choose(2) == 1:
		if slices.ContainsFunc(t.lockedAt, func(at model.Addr) bool { return at != m.station(c) }) {
			c.Mark(remoteLocks)
		}
		c.Send(m.station(c), status{t.id, true, t.lockedAt})
		*t = transaction{}
		return
	}
	name := workload.OneOf(c, slices.DeleteFunc(slices.Clone(m.objects), func(name string) bool { return slices.Contains(t.touched, name) }))
	op := operation{t.id, name, slices.Contains(t.writable, name) && c.Choose(2) == 1}
	t.touched, t.waiting = slices.Sorted(slices.Values(append(t.touched, name))), true
	t.lockedAt = slices.DeleteFunc(slices.Clone(m.stations), func(at model.Addr) bool {
		return !op.Write && at != m.station(c) && !slices.Contains(t.lockedAt, at)
	})
	if c.Send(m.station(c), op); m.home == "" {
		c.SetTimeout(answerIsLate{}, 2*lockTimeout)
	}
}

func (m *client) abort(c *model.Context, notice any) {
	c.Abort(m.txn.id)
	c.Send(m.station(c), notice)
	m.txn = transaction{}
}
