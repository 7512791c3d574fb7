// Package rdsg decides one-copy serializability with the replicated data
// serialization graph (RDSG).
//
// The graph's nodes are the committed transactions. It has an edge from each
// writer to its readers, and enough further edges to order all writers of a key
// (the write order) and to put each reader before the writers that follow the
// version it read (the read order). A history is one-copy serializable if it
// has such a graph without a cycle. See section 3.3 of Lau, "Transaction
// Replication in Mobile Environments".
//
// [Check] takes a history over versions, where each read names the value that
// it saw. [CheckCopies] takes one over physical copies.
package rdsg

import (
	"context"
	"fmt"
	"strings"

	"github.com/onecopy-dev/onecopy/histories"
)

// A Level is what a history is held to.
type Level string

// The levels.
const (
	// Serializable asks for a serial order with the same reads.
	Serializable Level = "serializable"
	// StrictSerializable asks that the order also keeps real time.
	StrictSerializable Level = "strict-serializable"
	// SnapshotIsolation allows a cycle if two of its rw edges are adjacent.
	SnapshotIsolation Level = "snapshot-isolation"
)

// A VersionOrder says in which order some versions of a key were installed.
type VersionOrder struct {
	Key string
	// Copy names the replica that saw this order. It may be empty.
	Copy string
	// Values are the values written, oldest first, without the initial nil.
	Values []any
}

// A Result is the verdict on a history, with its evidence.
type Result struct {
	Valid bool
	// Order lists the committed transactions of a valid history in an
	// equivalent serial order; under SnapshotIsolation, in order of commit.
	Order []string
	// Anomalies has at least one reason why the history is not valid.
	Anomalies []Anomaly
}

// An Anomaly is one reason why a history is not valid.
type Anomaly struct {
	// Type is Adya's or Elle's name for it, such as "G1a" or "G-single".
	Type string `json:"type"`
	// Summary says what is wrong, in a sentence or two.
	Summary string `json:"summary"`
	// Cycle is a shortest cycle of the graph, if the anomaly is one.
	Cycle []Edge `json:"cycle,omitempty"`
}

// An Edge says that one transaction must come before another.
type Edge struct {
	From string `json:"from"`
	To   string `json:"to"`
	// Kind is "wr" (To read what From wrote), "ww" (To overwrote what From
	// wrote), "rw" (To overwrote what From read) or "realtime".
	Kind string `json:"kind"`
	Key  string `json:"key,omitempty"`
	// Why is a sentence that can be checked against the history.
	Why string `json:"why"`
}

// String returns the summary, and then a line for each edge.
func (a Anomaly) String() string {
	lines := []string{a.Summary}
	for _, e := range a.Cycle {
		lines = append(lines, e.Why)
	}
	return strings.Join(lines, "\n  ")
}

// Check judges a history of transactions over registers. Every key starts as
// nil, and no value may be written twice to a key. A transaction is called by
// its Name, or else "T" and the position of its invocation. One whose outcome is
// unknown counts as committed if a committed one read its write.
//
// Where orders leave two versions of a key unordered, Check searches for an
// order without a cycle, which can take exponential time. An error means no
// verdict: the input is malformed, nothing committed, or ctx ended.
func Check(ctx context.Context, h histories.History, level Level, orders ...VersionOrder) (Result, error) {
	if level != Serializable && level != StrictSerializable && level != SnapshotIsolation {
		return Result{}, fmt.Errorf("level %q is not one of %s, %s, %s", level, Serializable, StrictSerializable, SnapshotIsolation)
	}
	obs, err := observe(h, orders)
	if err != nil {
		return Result{}, err
	}
	if len(obs.anomalies) > 0 {
		return Result{Anomalies: obs.anomalies}, nil
	}
	return solve(ctx, obs, level)
}
