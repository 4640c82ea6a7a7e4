package testapi

import (
	"errors"
	"reflect"
	"strings"
	"testing"

	"protokeel"
)

// Equal fails the test unless got is deeply equal to want.
func Equal[T any](t testing.TB, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Fatalf("got %v, want %v", got, want)
	}
}

// Mentions fails the test unless err has this text.
func Mentions(t testing.TB, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Fatalf("got the error %v, want one with %q", err, text)
	}
}

// Failure fails the test unless err is a call's error of this kind.
func Failure(t testing.TB, err error, kind protokeel.Kind) *protokeel.Error {
	t.Helper()
	failed, ok := errors.AsType[*protokeel.Error](err)
	if !ok || failed.Kind != kind {
		t.Fatalf("got the error %v of kind %q, want the kind %q", err, protokeel.KindOf(err), kind)
	}
	return failed
}
