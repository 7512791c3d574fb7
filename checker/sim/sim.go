// Package sim runs the nodes of a [model.Network] under a discrete-event clock, to
// measure the protocol that a search has checked. An experiment adds a workload,
// costs and a topology, and no second implementation.
//
// A [Simulation] builds a [World] for each run. [Replicate] runs it several times,
// judges each run by the network's properties, and returns every metric with a
// confidence interval. The same seed gives the same result with any number of workers.
package sim

import (
	"errors"
	"time"

	"github.com/onecopy-dev/onecopy/model"
)

// ErrOverloaded ends a run that has more than a million messages, timers and jobs
// waiting, takes ten million steps at one instant, or records more than twenty
// million operations.
var ErrOverloaded = errors.New("the system is overloaded")

// A Simulation describes independent runs of one system.
type Simulation struct {
	// Build returns a fresh world for a run. It is called from several goroutines,
	// and must take all its randomness from the run.
	Build func(*Run) World
	// A run is measured for Duration, after Warmup. Its history is judged whole.
	Warmup, Duration time.Duration
}

// A World is a network and what its steps cost. Only Network is required.
type World struct {
	// Network's nodes run in place, and are not copied between steps. A node may wrap
	// one of the protocol, to feed it a workload, and keep the [Run] in an opaque field.
	//
	// Its properties of histories are judged at the end of a run, and its invariants
	// at twenty moments. Witnesses, deadlock, liveness and fault budgets are ignored.
	Network model.Network
	// Route says how a message travels. For a broadcast it is called once, and to is
	// empty. By default a message arrives at once.
	Route func(from, to model.Addr, msg any) Route
	// Timer says when a timer, timeout or alarm fires, given the time from now that its
	// node asked for. By default it is Work{Time: after}.
	Timer func(node model.Addr, msg any, after time.Duration) Work
	// Skew says by how much a node's clock is ahead, which makes its alarms early.
	Skew     func(node model.Addr) time.Duration
	Mobility Mobility

	// Marked is called for each [model.Context.Mark].
	Marked func(node model.Addr, mark string)
	// Ended is called when a transaction first commits or aborts, with the time since
	// its first record.
	Ended func(t model.Txn, committed bool, took time.Duration)
	// Finish is called with the metrics of a run, and may add, change or delete some.
	Finish func(metrics map[string]float64)
}

// Work takes some time: at one of the servers of Queue, once one is free, or else
// with no queue and no wait.
type Work struct {
	Queue *Queue
	Time  time.Duration
	// Priority orders the waiting work: the lowest first, and equals as they came.
	// Work that has begun is not interrupted.
	Priority int64
}

// A Route is the way of one message: it is sent, travels, and is received, and then
// the handler runs. On a FIFO link it also waits for the messages sent before it, and
// all that a station sends into its cell counts as one link.
type Route struct {
	// Send is the use of a channel, and Receive that of the receiver's processor.
	Send    Work
	Delay   time.Duration
	Receive Work
	// Loss is the chance that a receiver does not get it, after all its costs. It must
	// be 0 on a Reliable link.
	Loss float64
	// Shared gives all receivers of a broadcast one copy, which they must not change.
	Shared bool
}

// Mobility moves every mobile at random. Each field is the mean of an exponential
// time, and 0 means never. For any other pattern, use [Run.Move].
type Mobility struct {
	// Handoff is the time between moves to another cell, any being as likely.
	Handoff time.Duration
	// A mobile is in turn Connected and Disconnected, and comes back to the same cell.
	// At the start it is disconnected with the chance that it has in the long run.
	Connected, Disconnected time.Duration
}
