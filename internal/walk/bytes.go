package walk

import "github.com/onecopy-dev/onecopy/internal/machine"

// Bytes reads a run from any string of bytes, two for each step. Fuzz corpora are
// written in this format, so it must not change.
//
// The first byte ranks all lanes, and the best that can move does. It is not an
// index, so it means the same when an earlier step has changed what else is
// possible. From faultBytes up, it prefers a fault. The second byte holds the
// handler's choices as digits.
//
// When the bytes run out, the run goes on without faults, in a way that does not
// depend on them.
type Bytes struct {
	data          []byte
	beyond        uint64 // steps taken since the bytes ran out
	digits, radix int
	overflow      uint64
}

const faultBytes = 224

// Reset begins a run.
func (b *Bytes) Reset(data []byte) { *b = Bytes{data: data} }

// Pick returns the option to take.
func (b *Bytes) Pick(options []machine.Option) int {
	var first, second byte
	if len(b.data) >= 2 {
		first, second, b.data = b.data[0], b.data[1], b.data[2:]
	} else {
		b.beyond++
		filler := machine.Mix(b.beyond, 0)
		first, second = byte(filler%faultBytes), byte(filler>>32)
	}
	b.digits, b.radix, b.overflow = int(second), 1, uint64(first)<<8|uint64(second)

	pick, best := End, uint64(0)
	for i, o := range options {
		salt := uint64(first)
		if o.Fault != 0 {
			if first < faultBytes {
				continue
			}
			salt = uint64(o.Fault)<<16 | b.overflow // few first bytes ask for a fault
		}
		rank := machine.Mix(o.Lane, salt)>>1&^0xff | machine.Mix(o.Event+uint64(i), b.overflow)&0xff
		if o.Fault != 0 {
			rank |= 1 << 63
		}
		if pick == End || rank > best {
			pick, best = i, rank
		}
	}
	return pick
}

// Choose takes the next digit of the second byte or, past its end, of a hash of both.
func (b *Bytes) Choose(n int) int {
	if n > 256/b.radix {
		b.radix, b.overflow = 256, machine.Mix(b.overflow, 1)
		return int(b.overflow % uint64(n))
	}
	c := b.digits % n
	b.digits, b.radix = b.digits/n, b.radix*n
	return c
}
