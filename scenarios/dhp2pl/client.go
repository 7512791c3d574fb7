package dhp2pl

import "github.com/onecopy-dev/onecopy/model"

// A client is a mobile client, with the master coordinator of one transaction at a time.
type client struct {
	moves   int
	txn     signature // zero when none is running
	program []segment
}

func (m *client) running() bool { return m.txn != signature{} }

// initiate ships the first segment. The client must be connected.
func (m *client) initiate(c *model.Context, id model.Txn, stamp, deadline int, program []segment) {
	m.txn, m.program = signature{id, c.Station(), stamp, deadline}, program
	m.ship(c, attempt{signature: m.txn}, 0)
}

func (m *client) ship(c *model.Context, a attempt, index int) {
	c.Send(c.Station(), shipment{a, index, m.program[index], place{c.Station(), m.moves}})
}

func (m *client) Handle(c *model.Context, _ model.Addr, msg any) {
	switch msg := msg.(type) {
	case comeback:
		if msg.Of.signature != m.txn {
			return
		}
		if op := m.program[msg.Index].AtClient; op.Object != "" {
			if c.Mark(prefetchUsed); !op.Write {
				c.Read(msg.Of.txn(), op.Object, msg.Prefetched[op.Object].Writer)
			}
		}
		m.ship(c, msg.Of, msg.Index)
	case outcome:
		if msg.ID == m.txn.ID {
			m.txn, m.program = signature{}, nil
		}
	case ping:
		c.Send(c.Station(), pong(msg))
	case model.Moved:
		if msg.To != "" && m.running() {
			m.moves++
			c.Send(msg.To, resumption{m.txn, place{msg.To, m.moves}})
		}
	}
}

// byQuery makes a segment of each operation, and one of the commit (4.1).
func byQuery(ops []operation) []segment {
	var program []segment
	for _, op := range ops {
		program = append(program, segment{Ops: []operation{op}})
	}
	return append(program, segment{Last: true})
}

// returning goes back to the client after each operation at a station for which
// goesBack says so. The next is pre-fetched, and done at the client (6.3.2).
func returning(ops []operation, goesBack func() bool) []segment {
	var program []segment
	var seg segment
	for _, op := range ops {
		if len(seg.Ops) > 0 && goesBack() {
			seg.Prefetch = []operation{op}
			program, seg = append(program, seg), segment{AtClient: op}
		} else {
			seg.Ops = append(seg.Ops, op)
		}
	}
	seg.Last = true
	return append(program, seg)
}

// mispredicted is a transaction whose path was not known from ops[at] on. That
// operation and the one on the other path are pre-fetched (4.2.3).
func mispredicted(ops []operation, at int, other operation) []segment {
	first := segment{Ops: ops[:at], Prefetch: []operation{ops[at]}}
	if other != ops[at] {
		first.Prefetch = append(first.Prefetch, other)
	}
	return []segment{first, {AtClient: ops[at], Ops: ops[at+1:], Last: true}}
}
