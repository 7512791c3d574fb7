package network

import (
	"fmt"
	"reflect"
	"slices"

	"github.com/onecopy-dev/onecopy/internal/codec"
)

// taggedFields holds the index paths of a node's tagged fields, in its struct
// and in the structs within that.
type taggedFields struct{ stable, opaque [][]int }

func tagsOf(node reflect.Value) (f taggedFields, err error) {
	err = f.gather(node, nil)
	return f, err
}

func (f *taggedFields) gather(v reflect.Value, within []int) error {
	for i := range v.NumField() {
		field, path := v.Type().Field(i), append(slices.Clip(within), i)
		for _, word := range codec.Tags(field) {
			switch {
			case word == codec.Stable:
				f.stable = append(f.stable, path)
			case word != codec.Opaque:
				return fmt.Errorf("%s.%s has the tag %q; the tags are %s and %s", v.Type(), field.Name, word, codec.Stable, codec.Opaque)
			case field.Type.Kind() != reflect.Func && !v.Field(i).IsZero():
				return fmt.Errorf("the opaque field %s.%s is declared with a value, which all runs would share; create it when the node starts", v.Type(), field.Name)
			default:
				f.opaque = append(f.opaque, path)
			}
		}
		if field.Type.Kind() == reflect.Struct && !codec.Tagged(field, codec.Opaque) {
			if err := f.gather(v.Field(i), path); err != nil {
				return err
			}
		} else if len(codec.Tags(field)) == 0 && hidesTag(field.Type, map[reflect.Type]bool{}) && !f.covers(path) {
			return fmt.Errorf("%s.%s leads to a tagged field through a pointer, slice or map, where a tag has no effect; tag %[2]s itself", v.Type(), field.Name)
		}
	}
	return nil
}

// covers reports whether path lies within a stable field.
func (f *taggedFields) covers(path []int) bool {
	return slices.ContainsFunc(f.stable, func(p []int) bool { return len(p) <= len(path) && slices.Equal(p, path[:len(p)]) })
}

func hidesTag(t reflect.Type, seen map[reflect.Type]bool) bool {
	if seen[t] {
		return false
	}
	switch seen[t] = true; t.Kind() {
	case reflect.Pointer, reflect.Slice, reflect.Array, reflect.Map:
		return hidesTag(t.Elem(), seen)
	case reflect.Struct:
		for field := range t.Fields() {
			if len(codec.Tags(field)) > 0 || hidesTag(field.Type, seen) {
				return true
			}
		}
	}
	return false
}

// copyFields copies fields, exported or not, between two pointers to structs.
func copyFields(to, from any, paths [][]int) {
	field := func(node any, path []int) reflect.Value {
		f := reflect.ValueOf(node).Elem().FieldByIndex(path)
		return reflect.NewAt(f.Type(), f.Addr().UnsafePointer()).Elem()
	}
	for _, path := range paths {
		field(to, path).Set(field(from, path))
	}
}

// declared returns a fresh copy of a node as it was declared.
func (w *worker) declared(node int) any {
	fresh := w.decode(w.initial[node])
	copyFields(fresh, w.Nodes[node].Initial, w.fields[node].opaque) // functions, if anything
	return fresh
}
