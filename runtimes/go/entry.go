package protokeel

import (
	"cmp"
	"reflect"
	"slices"
)

// Entry is an item of a [Pager] whose pages hold a map. A page's entries come in the order of
// their keys, and a key may come again on a later page.
type Entry[Key comparable, Value any] struct {
	Key   Key
	Value Value
}

// Entries turns the getter of a map into one of its entries. It is for generated code.
func Entries[Res any, Key comparable, Value any](get func(Res) map[Key]Value) func(Res) []Entry[Key, Value] {
	return func(page Res) []Entry[Key, Value] {
		entries := make([]Entry[Key, Value], 0, len(get(page)))
		for key, value := range get(page) {
			entries = append(entries, Entry[Key, Value]{key, value})
		}
		slices.SortFunc(entries, func(a, b Entry[Key, Value]) int {
			return compareKeys(reflect.ValueOf(a.Key), reflect.ValueOf(b.Key))
		})
		return entries
	}
}

// compareKeys orders two different keys of a protobuf map. They may be bools, which cmp.Ordered leaves out.
func compareKeys(a, b reflect.Value) int {
	switch {
	case a.CanInt():
		return cmp.Compare(a.Int(), b.Int())
	case a.CanUint():
		return cmp.Compare(a.Uint(), b.Uint())
	case a.Kind() == reflect.String:
		return cmp.Compare(a.String(), b.String())
	case a.Bool():
		return 1
	default:
		return -1
	}
}
