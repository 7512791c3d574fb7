package sim

import (
	"slices"

	"github.com/onecopy-dev/onecopy/model"
)

// roam starts the random moves of a mobile.
func (e *engine) roam(m *node) {
	var handOff, toggle func()
	handOff = func() {
		if !m.offline {
			other := e.rand.IntN(len(e.stations) - 1)
			if other >= slices.Index(e.stations, m.station) {
				other++
			}
			e.move(m, e.stations[other])
		}
		e.run.After(Work{Time: e.run.Exp(e.Mobility.Handoff)}, handOff)
	}
	if e.Mobility.Handoff > 0 && len(e.stations) > 1 {
		e.run.After(Work{Time: e.run.Exp(e.Mobility.Handoff)}, handOff)
	}

	on, off := e.Mobility.Connected, e.Mobility.Disconnected
	toggle = func() {
		lasting, to := off, (*node)(nil)
		if m.offline {
			lasting, to = on, m.station
		}
		e.move(m, to)
		e.run.After(Work{Time: e.run.Exp(lasting)}, toggle)
	}
	switch {
	case on == 0 || off == 0:
	case e.rand.Float64() < off.Seconds()/(on.Seconds()+off.Seconds()):
		toggle()
	default:
		e.run.After(Work{Time: e.run.Exp(on)}, toggle)
	}
}

func (e *engine) moveTo(mobile, station model.Addr) {
	m, to := e.find(mobile), e.nodes[station]
	if m.station == nil || station != "" && (to == nil || !to.isStation) {
		refuse("%q cannot move to %q: only a mobile moves, and only to a station", mobile, station)
	}
	e.move(m, to)
}

// move puts a mobile in the cell of a station or, if that is nil, in none.
func (e *engine) move(m, to *node) {
	moved := model.Moved{From: m.stationAddr()}
	if to != nil {
		moved.To = to.addr
	}
	if moved.From == moved.To {
		return
	}
	if !m.offline {
		m.leave()
	}
	if to != nil {
		m.enter(to)
	}
	e.handle(m, m, moved, wandered)
}

func (n *node) stationAddr() model.Addr {
	if n.station == nil || n.offline {
		return ""
	}
	return n.station.addr
}

func (n *node) enter(station *node) {
	n.station, n.offline, n.place = station, false, len(station.cell)
	station.cell = append(station.cell, n)
}

func (n *node) leave() {
	cell := n.station.cell
	last := cell[len(cell)-1]
	cell[n.place], last.place = last, n.place
	n.station.cell, n.offline = cell[:len(cell)-1], true
}
