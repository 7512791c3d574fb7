package trs

import (
	"time"

	"github.com/onecopy-dev/onecopy/checker/sim"
	"github.com/onecopy-dev/onecopy/model"
	"github.com/onecopy-dev/onecopy/scenarios"
)

// A radio is the wireless channels (5.2.3). Each cell has one, for both directions, at
// which messages queue.
type radio struct {
	run             *sim.Run
	channels        map[model.Addr]*sim.Queue
	bandwidth, loss float64
	// Sizes, in bytes.
	header, id, value, txn, result, ack int
}

func newRadio(run *sim.Run, v scenarios.Values, stations []model.Addr) *radio {
	r := &radio{
		run: run, channels: map[model.Addr]*sim.Queue{}, bandwidth: v.Float("bandwidth"), loss: 1 - v.Float("connect_prob"),
		header: v.Int("mesg_header"), id: v.Int("id_size"), value: v.Int("data_size"),
		txn: v.Int("tran_size"), result: v.Int("commit_mesg"), ack: v.Int("ack_message"),
	}
	for _, addr := range stations {
		r.channels[addr] = run.Queue(utilization, 1)
	}
	return r
}

func (r *radio) link(from, to model.Addr) model.Link {
	if r.channels[from] != nil && r.channels[to] != nil {
		return model.FIFO | model.Reliable | model.Instant
	}
	return model.FIFO
}

func (r *radio) route(from, to model.Addr, msg any) sim.Route {
	switch m := msg.(type) {
	case notification:
		size := len(m.Data)*(r.id+r.value) + len(m.IDs)*r.id
		for _, ofMobile := range m.Results {
			size += len(ofMobile) * r.result
		}
		route := r.transmit(from, size)
		r.run.Observe(notificationTime, route.Send.Time.Seconds())
		return route
	case missReply:
		return r.transmit(from, len(m.Data)*(r.id+r.value))
	case missAnswer:
		return r.transmit(from, r.id+r.value)
	case missSet:
		return r.transmit(to, len(m.Names)*r.id)
	case missRequest:
		return r.transmit(to, r.id)
	case publicTxn:
		return r.transmit(to, r.txn)
	case realized:
		return r.transmit(to, r.ack)
	}
	return sim.Route{} // the wires take no time (5.2.1)
}

// transmit is the way of a message with size bytes after its header, in the cell of a station.
func (r *radio) transmit(station model.Addr, size int) sim.Route {
	seconds := 8 * float64(r.header+size) / r.bandwidth
	return sim.Route{Send: sim.Work{Queue: r.channels[station], Time: time.Duration(seconds * float64(time.Second))}, Loss: r.loss, Shared: true}
}
