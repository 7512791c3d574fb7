package flat

import (
	"reflect"
	"unsafe"

	"github.com/zeebo/xxh3"

	"github.com/onecopy-dev/onecopy/internal/codec"
)

const (
	tallySlots = 1 << 12
	maxActions = tallySlots / 4
)

// A tally counts actions by a hash of their content. It is on the path of every transition.
type tally[A any] struct {
	slots   *[tallySlots]tallySlot
	actions map[uint64]A
	others  int64 // beyond maxActions

	// A plain action is read as its pieces, which have no padding between their bytes.
	pieces []piece
	plain  bool
	codec  *codec.Codec[A] // nil if actions cannot be encoded
	held   A
	enc    codec.Encoder
	key    []byte
}

type tallySlot struct {
	key   uint64
	count int64
}

type piece struct{ offset, size uintptr }

func newTally[A any]() tally[A] {
	t := tally[A]{slots: new([tallySlots]tallySlot), actions: map[uint64]A{}}
	if _, t.plain = codec.Padding(reflect.TypeFor[A]()); t.plain {
		t.pieces = piecesOf(reflect.TypeFor[A](), 0)
	} else if c, err := codec.For[A](); err == nil {
		t.codec = &c
	}
	return t
}

func piecesOf(t reflect.Type, offset uintptr) (pieces []piece) {
	switch t.Kind() {
	case reflect.Struct:
		for f := range t.Fields() {
			pieces = append(pieces, piecesOf(f.Type, offset+f.Offset)...)
		}
	case reflect.Array:
		for i := range t.Len() {
			pieces = append(pieces, piecesOf(t.Elem(), offset+uintptr(i)*t.Elem().Size())...)
		}
	default:
		for at := uintptr(0); at < t.Size(); at += uintptr(t.Align()) {
			pieces = append(pieces, piece{offset + at, uintptr(t.Align())})
		}
	}
	return pieces
}

// hashPieces reads each field at its own width, since a wider load of what was just stored would stall.
func hashPieces(base unsafe.Pointer, pieces []piece) (hash uint64) {
	for _, p := range pieces {
		switch at := unsafe.Add(base, p.offset); p.size {
		case 8:
			hash ^= *(*uint64)(at)
		case 1:
			hash ^= uint64(*(*uint8)(at))
		case 4:
			hash ^= uint64(*(*uint32)(at))
		default:
			hash ^= uint64(*(*uint16)(at))
		}
		hash *= 0x9e3779b97f4a7c15
	}
	return hash
}

func (t *tally[A]) add(action A) {
	var hash uint64
	if t.plain {
		hash = hashPieces(unsafe.Pointer(&action), t.pieces)
	} else {
		hash = t.hashEncoded(action)
	}
	for i := hash >> 52; ; i = (i + 1) % tallySlots {
		switch s := &t.slots[i]; {
		case s.count > 0 && s.key != hash:
			continue
		case s.count > 0:
			s.count++
		case len(t.actions) == maxActions:
			t.others++
		default:
			*s, t.actions[hash] = tallySlot{hash, 1}, action
		}
		return
	}
}

func (t *tally[A]) hashEncoded(action A) uint64 {
	if t.held = action; t.codec != nil {
		var err error
		if t.key, err = t.codec.Append(&t.enc, t.key[:0], &t.held); err == nil {
			return xxh3.Hash(t.key)
		}
	}
	return xxh3.HashString(actionName(action))
}

func (w *worker[S, A]) Tally(counts map[string]int64) {
	for _, s := range w.tally.slots {
		if s.count > 0 {
			counts[actionName(w.tally.actions[s.key])] += s.count
		}
	}
	if w.tally.others > 0 {
		counts["other actions"] += w.tally.others
	}
}
