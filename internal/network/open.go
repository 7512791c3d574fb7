package network

import "github.com/onecopy-dev/onecopy/internal/machine"

// A State is a whole network, as a property sees it.
type State interface {
	Node(name string) any
	Down(name string) bool
	Messages(yield func(from, to string, msg any) bool)
}

// Open is for running a model.Network in place, with no search. It returns the validated
// nodes, the properties, and a *model.Context that acts on host. Package model sets it.
var Open func(network any, host Host) (nodes []Node, rules []machine.Rule[State], context any, err error)
