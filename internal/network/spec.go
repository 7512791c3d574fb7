// Package network compiles a network of nodes to a machine.
//
// Every node state, message, inbox and history summary is interned, so a global
// state is a short vector of integers. What a handler does is memoized by node
// state and input, so a transition is a few table lookups, and a handler runs
// only for a local case that is new.
package network

import (
	"reflect"
	"time"

	"github.com/onecopy-dev/onecopy/internal/machine"
	"github.com/onecopy-dev/onecopy/internal/summary"
)

// None stands where a node's number is expected and there is no such node.
const None = -1

// A Spec is a validated network. Nodes go by their place in Nodes.
type Spec struct {
	Nodes []Node
	// Links is indexed by sender, then by receiver.
	Links  [][]Link
	Budget [NumFaults]uint8
	// Tick, unless it is 0, makes timeouts keep their durations, in this unit.
	Tick time.Duration
	// Splits lists the partitions; each says which side every node is on.
	Splits [][]bool
	// Groups lists the sets of interchangeable nodes, and Addr is the type of their names.
	Groups   [][]int
	Addr     reflect.Type
	Fairness []machine.Fairness[Step]

	// Handle calls the handler of a node.
	Handle func(node any, host Host, from string, msg any)
	// The events that a handler gets from the network itself.
	Start, Restart any
	Moved          func(from, to string) any
}

// A Node is one member of a network.
type Node struct {
	Name string
	// Initial is a pointer to a struct. It is never changed.
	Initial   any
	Station   bool
	Crashable bool
	// Home is the station where a mobile starts, and None for a fixed node.
	Home int
}

func (n *Node) mobile() bool { return n.Home != None }

// A Step is a step as an assumption of fairness sees it.
type Step struct {
	Node, From string
	Msg        any
}

// A Link is the way from one node to another.
type Link struct{ FIFO, Reliable, Instant bool }

// A Fault names a budget.
type Fault uint8

// The faults.
const (
	Loss Fault = iota
	Duplicate
	EarlyTimeout
	Crash
	Partition
	Handoff
	Disconnect
	NumFaults
)

var faultNames = [NumFaults]string{"a loss", "a duplicate", "an early timeout", "a crash", "a partition", "a handoff", "a disconnection"}

// A TimerKind says when a timer may fire.
type TimerKind uint8

// The kinds of timer.
const (
	Timer   TimerKind = iota // at any time
	Timeout                  // when no message can arrive, or else as a fault; with a Tick, when it is due
	Alarm                    // when no node has an alarm for an earlier time
)

// A Host is all that a running handler can act on.
type Host interface {
	Self() string
	Station() string
	Send(to string, msg any)
	Broadcast(msg any)
	SetTimer(kind TimerKind, msg any, when time.Duration)
	CancelTimer(msg any)
	Choose(n int) int
	Mark(name string)
	// Record adds r, which is not yet joined, to the history; value is that of a call or a return.
	Record(r summary.Record, value any)
}
