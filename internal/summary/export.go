package summary

import (
	"maps"
	"slices"

	"github.com/onecopy-dev/onecopy/histories"
)

// Export returns the history of a run in the form that other checkers read: its
// calls, or its transactions as Jepsen's rw-register workload. A run with both
// gives the calls if preferCalls is set.
func Export(records []Record, preferCalls bool) histories.History {
	var s Summary
	for _, r := range records {
		// A search has refused a misplaced Call or Return if a verdict depends on it.
		_ = s.Apply(r, Needs{Txns: true, TxnTimes: true, Calls: true})
	}
	if len(s.Txns) == 0 || preferCalls {
		return s.CallHistory()
	}
	h, _ := s.TxnHistory()
	h = append(h, s.finalRead(records)...)
	numbers := map[any]int{}
	for _, e := range h {
		accesses := e.Value.([]histories.Access)
		for i, a := range accesses {
			if a.Value == nil {
				continue
			}
			if numbers[a.Value] == 0 {
				numbers[a.Value] = len(numbers) + 1
			}
			accesses[i].Value = numbers[a.Value]
		}
	}
	return h
}

// finalRead is a transaction that reads the last version of every key. It gives
// a checker that sees only values the end of each version order.
func (s *Summary) finalRead(records []Record) histories.History {
	bound := s.bound()
	overwritten := map[read]bool{}
	for _, c := range s.Copies {
		kept := slices.DeleteFunc(slices.Clone(c.Writers), func(w string) bool { return !bound[w] })
		for _, w := range kept[:max(len(kept)-1, 0)] {
			overwritten[read{Key: c.Key, Writer: w}] = true
		}
	}
	for _, t := range s.Txns {
		for _, r := range t.Reads {
			if bound[t.Name] && slices.Contains(t.Writes, r.Key) {
				overwritten[read{Key: r.Key, Writer: r.Writer}] = true
			}
		}
	}
	// Of the versions that nothing is known to follow, the last to be installed.
	last := map[string]string{}
	for _, r := range records {
		if r.Kind != Read && r.Kind != Write {
			continue
		}
		holder := last[r.Key]
		better := holder == "" || overwritten[read{Key: r.Key, Writer: holder}] || !overwritten[read{Key: r.Key, Writer: r.Txn}]
		if r.Kind == Write && bound[r.Txn] && better {
			holder = r.Txn
		}
		last[r.Key] = holder
	}
	var final txn
	for _, key := range slices.Sorted(maps.Keys(last)) {
		final.Reads = append(final.Reads, read{Key: key, Writer: last[key]})
	}
	return histories.History{
		{Type: histories.Invoke, Process: len(s.Txns), F: "txn", Value: final.accesses(false), Name: "final read"},
		{Type: histories.OK, Process: len(s.Txns), F: "txn", Value: final.accesses(true), Name: "final read"},
	}
}
