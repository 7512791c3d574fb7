package flat

import (
	"encoding/binary"
	"unsafe"
)

// A cell lets a plain value be read sixteen bytes at a time.
type cell[T any] struct {
	value T
	_     [15]byte
}

// A column is one cell in each of some rows, as memory. Loops over it are not generic,
// because the compiler does not inline into what it instantiates for another package.
type column struct {
	first  unsafe.Pointer
	stride uintptr
	rows   int
}

func (c column) at(row int) unsafe.Pointer { return unsafe.Add(c.first, uintptr(row)*c.stride) }

func wordAt(base unsafe.Pointer, i int) uint64 {
	return binary.LittleEndian.Uint64((*[8]byte)(unsafe.Add(base, 8*i))[:])
}

// masksOf returns, for each word of a plain value, the bits that belong to a field.
func masksOf(size uintptr, padding []int) []uint64 {
	masks := make([]uint64, (size+7)/8)
	for i := range int(size) {
		masks[i/8] |= 0xff << (i % 8 * 8)
	}
	for _, i := range padding {
		masks[i/8] &^= 0xff << (i % 8 * 8)
	}
	return masks
}
