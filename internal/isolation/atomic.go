package isolation

import (
	"fmt"
	"maps"
	"slices"
)

// checkAtomic returns the fractured reads. It looks for those that only a cycle shows if asked.
func (l *outline) checkAtomic(s shape, thoroughly bool) []finding {
	found := l.fractures()
	if len(found) > 0 || !thoroughly {
		return found
	}
	shortest := map[findingKind][]edge{}
	newGraph(s, l.edges).findCycles(shortest)
	if len(shortest) == 0 {
		return nil
	}
	f := l.cycleFinding(findingKind{"fractured-read", Level{strength: atomic}}, shortest[slices.MinFunc(slices.Collect(maps.Keys(shortest)), compareKinds)])
	f.summary += " Each order that is assumed follows from a transaction that read the later version, and another write of the earlier one's writer."
	for _, e := range f.cycle {
		if e.assumed {
			f.txns = append(f.txns, l.fracturedBy[[2]int32{e.from, e.to}])
			f.summary += fmt.Sprintf(" For %s and %s that is %s.", l.name(e.from), l.name(e.to), l.who(f.txns[len(f.txns)-1]))
		}
	}
	return []finding{f}
}

// fractures checks read atomicity, which needs no search (Biswas and Enea, "On the Complexity
// of Checking Transactional Consistency"): a transaction that reads from W must see, of each
// other key that W wrote, W's version or a later one. It returns the reads that plainly do
// not. Where the order is open, it adds the edge that puts W's version first.
func (l *outline) fractures() []finding {
	var found []finding
	l.fracturedBy = map[[2]int32]int32{}
	saw := make([][]int32, len(l.keys))
	for rest := l.seen; len(rest) > 0; {
		n := slices.IndexFunc(rest, func(r read) bool { return r.reader != rest[0].reader })
		if n < 0 {
			n = len(rest)
		}
		reads := rest[:n]
		rest = rest[n:]
		for _, r := range reads {
			k := l.versions[r.version].key
			saw[k] = append(saw[k], r.version)
		}
		sources := map[int32]bool{none: true}
		for _, r := range reads {
			if source := l.versions[r.version]; !sources[source.writer] {
				sources[source.writer] = true
				if missed := l.missed(r.reader, source.writer, saw); missed != none && len(found) == 0 {
					cycle := []edge{{from: source.writer, to: r.reader, key: source.key, kind: wr}, {from: r.reader, to: source.writer, key: missed, kind: rw}}
					found = append(found, l.cycleFinding(classify(cycle), cycle))
				}
			}
		}
		for _, r := range reads {
			k := l.versions[r.version].key
			saw[k] = saw[k][:0]
		}
	}
	return found
}

// missed returns a key of which a version older than the source's was seen, or none.
func (l *outline) missed(reader, source int32, saw [][]int32) int32 {
	for _, w := range l.opsOf(source) {
		if w.kind != writes || l.versions[w.arg].intermediate {
			continue
		}
		for _, v := range saw[w.key] {
			switch writer := l.versions[v].writer; {
			case writer == source:
			case writer == none, l.Lists && (l.place[w.arg] == 0 || l.place[w.arg] > l.place[v]):
				return w.key
			case !l.Lists:
				l.edges = append(l.edges, edge{from: source, to: writer, key: w.key, kind: ww, assumed: true})
				l.fracturedBy[[2]int32{source, writer}] = reader
			}
		}
	}
	return none
}
