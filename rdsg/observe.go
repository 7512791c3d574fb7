package rdsg

import (
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/onecopy-dev/onecopy/histories"
	"github.com/onecopy-dev/onecopy/internal/show"
	"github.com/onecopy-dev/onecopy/internal/value"
)

// initial stands for the transaction that wrote every key's first version.
const initial = -1

type txn struct {
	name       string
	outcome    histories.Type
	start, end int
	accesses   []histories.Access
	committed  bool // known to be, or must be because its write was read
	observed   bool // its reads are known, though its outcome is not
}

// A version is the last value that one transaction wrote to a key.
type version struct {
	key    string
	writer int
}

type readFrom struct {
	version
	reader int
}

// A succession says that later's version of a key follows an earlier one.
type succession struct {
	version
	later int
	basis basis
	copy  string
}

// basis is how a succession is known.
type basis uint8

const (
	given     basis = iota // from a VersionOrder
	first                  // the earlier version is the initial one
	overwrote              // later read the earlier version
	assumed                // chosen by the search
)

// An observation is what a history says about its transactions.
type observation struct {
	txns        []txn
	writes      map[written]write
	readsFrom   []readFrom
	versions    []version // of committed transactions
	successions []succession
	anomalies   []Anomaly // those that need no graph
}

type written struct {
	key   string
	value any
}

type write struct {
	writer int
	final  bool // the transaction did not write the key again
}

func observe(h histories.History, orders []VersionOrder) (*observation, error) {
	ops, err := h.Operations()
	if err != nil {
		return nil, err
	}
	o := &observation{writes: map[written]write{}}
	for _, op := range ops {
		if err := o.addTxn(op); err != nil {
			return nil, fmt.Errorf("event %d: %w", op.Start, err)
		}
	}
	if !slices.ContainsFunc(o.txns, func(t txn) bool { return t.outcome == histories.OK }) {
		return nil, errors.New("the history has no transactions that committed, so there is nothing to judge")
	}
	for i, t := range o.txns {
		if t.outcome == histories.OK {
			o.addReads(i)
		}
	}
	for i, t := range o.txns {
		for _, a := range t.accesses {
			if w, _ := o.writeOf(a.Key, a.Value); t.committed && a.F == "w" && w.final {
				o.versions = append(o.versions, version{a.Key, i})
			}
		}
	}
	for _, order := range orders {
		if err := o.addOrder(order); err != nil {
			return nil, err
		}
	}
	o.inferSuccessions()
	return o, nil
}

func (o *observation) addTxn(op histories.Operation) error {
	t := txn{name: op.Call.Name, outcome: op.Return.Type, start: op.Start, end: op.End}
	if t.name == "" {
		t.name = "T" + strconv.Itoa(op.Start)
	}
	source := op.Call
	t.committed, t.observed = t.outcome == histories.OK, op.Return.Observed
	if t.committed || t.observed {
		source = op.Return
	}
	var ok bool
	if t.accesses, ok = source.Value.([]histories.Access); !ok {
		return fmt.Errorf("the value of a transaction is a []histories.Access, not %T", source.Value)
	}
	last := map[string]written{}
	for _, a := range t.accesses {
		v, ok := value.Key(a.Value)
		switch {
		case a.F != "r" && a.F != "w":
			return fmt.Errorf(`an access is "r" or "w", not %q`, a.F)
		case !ok:
			return fmt.Errorf("key %q has a value of type %T, which cannot be compared", a.Key, a.Value)
		case a.F == "r":
			continue
		case v == nil:
			return fmt.Errorf("nil is written to key %q, but stands for its initial value", a.Key)
		}
		w := written{a.Key, v}
		if _, twice := o.writes[w]; twice {
			return fmt.Errorf("%s is written twice to key %q, so its readers are ambiguous", show.Value(a.Value), a.Key)
		}
		if previous, ok := last[a.Key]; ok {
			o.writes[previous] = write{writer: len(o.txns)}
		}
		o.writes[w], last[a.Key] = write{writer: len(o.txns), final: true}, w
	}
	o.txns = append(o.txns, t)
	return nil
}

func (o *observation) writeOf(key string, v any) (write, bool) {
	k, ok := value.Key(v)
	if !ok {
		return write{}, false
	}
	w, ok := o.writes[written{key, k}]
	return w, ok
}

func (o *observation) addReads(reader int) {
	own := map[string]any{}
	for _, a := range o.txns[reader].accesses {
		if a.F == "w" {
			own[a.Key] = a.Value
			continue
		}
		report := func(anomaly, problem string) {
			summary := fmt.Sprintf("%s read %s = %s, %s.", o.name(reader), show.Text(a.Key), show.Value(a.Value), problem)
			o.anomalies = append(o.anomalies, Anomaly{Type: anomaly, Summary: summary})
		}
		w, known := o.writeOf(a.Key, a.Value)
		mine, wrote := own[a.Key]
		switch {
		case wrote:
			if !value.Equal(mine, a.Value) {
				report("internal", "after it had written "+show.Value(mine)+" there itself")
			}
		case value.Equal(a.Value, nil):
			o.readsFrom = append(o.readsFrom, readFrom{version{a.Key, initial}, reader})
		case !known:
			report("garbage-read", "which no transaction wrote")
		case w.writer == reader:
			report("internal", "before it wrote that value itself")
		case o.txns[w.writer].outcome == histories.Fail:
			report("G1a", "written by "+o.name(w.writer)+", which aborted")
		case !w.final:
			report("G1b", "which "+o.name(w.writer)+" overwrote before it committed")
		default:
			if writer := &o.txns[w.writer]; !writer.committed {
				if writer.committed = true; writer.observed {
					o.addReads(w.writer)
				}
			}
			o.readsFrom = append(o.readsFrom, readFrom{version{a.Key, w.writer}, reader})
		}
	}
}

func (o *observation) addOrder(order VersionOrder) error {
	previous := initial
	for _, v := range order.Values {
		w, ok := o.writeOf(order.Key, v)
		if !ok {
			return fmt.Errorf("the version order of key %q has %s, which no transaction wrote", order.Key, show.Value(v))
		}
		if !o.txns[w.writer].committed || w.writer == previous {
			continue
		}
		if previous != initial {
			o.successions = append(o.successions, succession{version{order.Key, previous}, w.writer, given, order.Copy})
		}
		previous = w.writer
	}
	return nil
}

// inferSuccessions adds what holds in every acyclic graph: a transaction's
// version follows the one that it read, and the initial version is first.
func (o *observation) inferSuccessions() {
	follows := map[version]bool{} // has an entry for each version
	for _, v := range o.versions {
		follows[v] = false
	}
	for _, s := range o.successions {
		follows[version{s.key, s.later}] = true
	}
	for _, r := range o.readsFrom {
		own := version{r.key, r.reader}
		if _, wrote := follows[own]; wrote && r.writer != initial {
			o.successions = append(o.successions, succession{version: r.version, later: r.reader, basis: overwrote})
			follows[own] = true
		}
	}
	for _, v := range o.versions {
		if !follows[v] {
			o.successions = append(o.successions, succession{version: version{v.key, initial}, later: v.writer, basis: first})
		}
	}
}

func (o *observation) name(t int) string { return show.Text(o.txns[t].name) }
