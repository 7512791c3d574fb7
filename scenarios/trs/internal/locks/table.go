package locks

import (
	"slices"
	"strings"

	"github.com/onecopy-dev/onecopy/model"
)

// A table has the locks of one station.
type table struct {
	locks map[string]*lock // of the objects that are held
	// parts has what each transaction holds or waits for, in the order of the objects' names.
	parts map[model.Txn][]claim
}

// A lock need not know who holds it, since a transaction asks for it only once.
type lock struct {
	holders   int
	exclusive bool
	waiting   []lockRequest
}

type claim struct {
	object      string
	write, held bool
}

// place returns where an operation belongs in the part of its transaction.
func (t *table) place(op operation) int {
	i, _ := slices.BinarySearchFunc(t.parts[op.ID], op.Object, func(c claim, object string) int { return strings.Compare(c.object, object) })
	return i
}

// acquire reports whether a request is granted at once. If not, it waits.
func (t *table) acquire(r lockRequest) bool {
	t.parts[r.Op.ID] = slices.Insert(t.parts[r.Op.ID], t.place(r.Op), claim{object: r.Op.Object, write: r.Op.Write})
	l := t.locks[r.Op.Object]
	if l == nil {
		l = new(lock)
		t.locks[r.Op.Object] = l
	}
	if t.take(l, r.Op) {
		return true
	}
	l.waiting = append(l.waiting, r)
	return false
}

// take grants a lock unless a holder conflicts, so a reader passes a waiting writer.
func (t *table) take(l *lock, op operation) bool {
	if l.holders > 0 && (l.exclusive || op.Write) {
		return false
	}
	t.parts[op.ID][t.place(op)].held = true
	l.holders, l.exclusive = l.holders+1, op.Write
	return true
}

// release forgets a transaction. It returns its own requests that still waited, and
// those of others that are now granted.
func (t *table) release(id model.Txn) (refused, granted []lockRequest) {
	for _, c := range t.parts[id] {
		l := t.locks[c.object]
		if c.held {
			l.holders--
		}
		l.waiting = slices.DeleteFunc(l.waiting, func(r lockRequest) bool {
			switch {
			case r.Op.ID == id:
				refused = append(refused, r)
			case t.take(l, r.Op):
				granted = append(granted, r)
			default:
				return false
			}
			return true
		})
		if l.holders == 0 {
			delete(t.locks, c.object)
		}
	}
	delete(t.parts, id)
	return refused, granted
}
