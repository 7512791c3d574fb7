package etcdraft

import (
	"github.com/onecopy-dev/onecopy/histories/linear"
	"github.com/onecopy-dev/onecopy/model"
)

const (
	readsAWrite   = "a get returns a put"
	leaderChanged = "a new leader takes over written data"
)

// Cluster returns three servers and two clients. With localReads, a leader answers
// a get at once, where it should first confirm through ReadIndex that it still leads.
func Cluster(localReads bool) model.Network {
	net := model.Network{
		Nodes: map[model.Addr]model.Node{
			"ann": &client{ops: 8, server: 1},
			"bob": &client{ops: 8, server: 2},
		},
		// No duplicates: this store does not recognize a request that it has seen.
		Faults: model.Faults{Losses: 5, Crashes: 2, Partitions: 2, EarlyTimeouts: 30},
		Properties: []model.Property[model.View]{
			model.Linearizable(linear.KV()),
			model.Happens(readsAWrite),
			model.Happens(leaderChanged),
		},
	}
	for id := uint64(1); id <= 3; id++ {
		net.Nodes[address(id)] = &server{id: id, localReads: localReads, elections: 2, heartbeats: 3}
		net.Faults.Crashable = append(net.Faults.Crashable, address(id))
		net.Faults.Splits = append(net.Faults.Splits, []model.Addr{address(id)}, []model.Addr{address(id), "ann"})
	}
	return net
}
