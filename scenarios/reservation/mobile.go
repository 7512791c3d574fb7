package reservation

import (
	"slices"

	"github.com/onecopy-dev/onecopy/model"
	"github.com/onecopy-dev/onecopy/scenarios/internal/workload"
)

// A mobile submits the operations of one transaction at a time, each when the one
// before has been acknowledged (section 2).
type mobile struct {
	config
	txn transaction
}

// A transaction is zero when none is running.
type transaction struct {
	id     model.Txn
	npc    bool
	proxy  model.Addr
	log    []change // the reservation log
	failed bool
	// In a baseline, escrows has the sites of its escrow logs, and near the last that
	// was asked to fetch one.
	escrows []model.Addr
	near    model.Addr

	// last is the ticket of the latest request, which waiting holds until its ack.
	last    ticket
	waiting any
}

func (m *mobile) running() bool { return m.txn.id != model.Txn{} }

func (m *mobile) begin(c *model.Context, id model.Txn, npc bool) {
	if m.txn = (transaction{id: id, npc: npc}); m.termination == byProxy {
		m.txn.proxy = m.nearby[c.Station()]
	}
}

func (m *mobile) nextTicket(c *model.Context) ticket {
	m.txn.last = ticket{m.txn.id, m.txn.last.Step + 1, c.Station()}
	return m.txn.last
}

func (m *mobile) submit(c *model.Context, request any) {
	m.txn.waiting = request
	c.Send(c.Station(), request)
}

func (m *mobile) end(c *model.Context, commit bool) {
	switch {
	case m.txn.npc:
		m.submit(c, npcEnd{m.nextTicket(c), commit})
	case m.algorithm == reserving:
		m.submit(c, pcEnd{m.nextTicket(c), commit, m.txn.log, m.txn.proxy})
	default:
		m.submit(c, escrowEnd{m.nextTicket(c), commit, m.txn.escrows})
	}
}

func (m *mobile) Handle(c *model.Context, _ model.Addr, msg any) {
	if m.txn.waiting != nil {
		m.await(c, msg)
	}
	if m.algorithm == transferring && m.running() && m.txn.waiting == nil {
		m.fetchLog(c)
	}
}

func (m *mobile) await(c *model.Context, msg any) {
	switch msg := msg.(type) {
	case ack:
		if msg.Ticket == m.txn.last {
			m.acknowledged(msg.OK)
		}
	case model.Moved:
		if msg.To == "" {
			return
		}
		if e, ending := m.txn.waiting.(pcEnd); ending && m.resend {
			m.end(c, e.Commit)
		} else {
			c.Send(msg.To, ackRequest{m.txn.last})
		}
	}
}

func (m *mobile) acknowledged(ok bool) {
	switch request := m.txn.waiting.(type) {
	case pcOperation:
		if ok {
			m.txn.log = append(m.txn.log, request.Change)
			m.noteEscrow(request.Ticket)
		}
	case transfer:
		if m.txn.waiting = nil; ok {
			m.txn.escrows = slices.DeleteFunc(m.txn.escrows, func(site model.Addr) bool { return site == request.From })
			m.noteEscrow(request.Ticket)
		}
		return
	case pcEnd, npcEnd, escrowEnd:
		m.txn = transaction{}
		return
	}
	m.txn.waiting, m.txn.failed = nil, !ok
}

// A user is a mobile whose transactions the search chooses. Each has only pc-operations or
// only npc-operations (5.1), on different items (3.3), and may be given up at any point.
type user struct {
	mobile
	items    []string
	size     int
	pc, npc  workload.Quota
	accessed []string
}

func (u *user) Handle(c *model.Context, from model.Addr, msg any) {
	if _, acts := msg.(userActs); acts {
		u.act(c)
	} else {
		u.mobile.Handle(c, from, msg)
	}
	if u.txn.waiting == nil && c.Station() != "" && (u.running() || u.pc.Left() || u.npc.Left()) {
		c.SetTimer(userActs{}, thinkTime)
	} else {
		c.CancelTimer(userActs{})
	}
}

func (u *user) act(c *model.Context) {
	switch {
	case u.running() && (u.txn.failed || len(u.accessed) == u.size || c.Choose(2) == 0):
		u.end(c, !u.txn.failed && c.Choose(2) == 0)
		u.accessed = nil
		return
	case u.running():
	case !u.pc.Left() || u.npc.Offer(c):
		u.begin(c, u.npc.Next(c, npcPrefix), true)
	default:
		u.begin(c, u.pc.Next(c, pcPrefix), false)
	}
	item := workload.OneOf(c, slices.DeleteFunc(slices.Clone(u.items), func(item string) bool { return slices.Contains(u.accessed, item) }))
	if u.accessed = append(u.accessed, item); u.txn.npc {
		u.submit(c, npcOperation{u.nextTicket(c), item, c.Choose(2) == 0})
	} else {
		u.submit(c, pcOperation{u.nextTicket(c), change{item, 1 - 2*c.Choose(2)}, u.txn.proxy})
	}
}
