package protokeel

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"time"

	"connectrpc.com/connect/v2"
	"google.golang.org/protobuf/reflect/protoreflect"

	"protokeel/internal/retry"
)

// resolved is a policy with every field decided. A timeout of 0 means none.
type resolved struct {
	retry.Policy
	timeout, attemptTimeout time.Duration
	keyHeader               string
	keyField                protoreflect.FieldDescriptor
	scopes                  []string
	public                  bool

	// hedgeDelay is negative until a policy sets it. hedgeAttempts is 1 if the method is not hedged.
	hedgeDelay    time.Duration
	hedgeAttempts int

	resumeFrom, resumeTo string
	idleTimeout          time.Duration

	pollDelay, pollMaxDelay time.Duration
	pollMultiplier          float64
}

// set replaces a field, if there is a value for it.
func set[T any](field, value *T) {
	if value != nil {
		*field = *value
	}
}

// override lays the fields that a policy sets over r, each on its own (P1).
func (r *resolved) override(p *Policy, method protoreflect.MethodDescriptor) {
	set(&r.timeout, p.Timeout)
	set(&r.attemptTimeout, p.AttemptTimeout)
	set(&r.MaxAttempts, p.Retry.MaxAttempts)
	set(&r.InitialBackoff, p.Retry.InitialBackoff)
	set(&r.MaxBackoff, p.Retry.MaxBackoff)
	set(&r.BackoffMultiplier, p.Retry.BackoffMultiplier)
	if p.Retry.Codes != nil {
		r.Codes = slices.Clone(p.Retry.Codes)
	}
	// A key in a field is only for the methods that have that field.
	if field := keyField(method, p.IdempotencyKey.Field); field != nil || p.IdempotencyKey.Header != "" {
		r.keyHeader, r.keyField, r.Idempotent = http.CanonicalHeaderKey(p.IdempotencyKey.Header), field, true
	}
	set(&r.Idempotent, p.Idempotent)
	if p.Scopes != nil {
		r.scopes = slices.Clip(slices.Clone(p.Scopes))
	}
	set(&r.public, p.Public)
	set(&r.hedgeDelay, p.Hedging.Delay)
	set(&r.hedgeAttempts, p.Hedging.MaxAttempts)
	r.resumeFrom, r.resumeTo = cmp.Or(p.Resumption.From, r.resumeFrom), cmp.Or(p.Resumption.To, r.resumeTo)
	set(&r.idleTimeout, p.Resumption.IdleTimeout)
	set(&r.pollDelay, p.Polling.InitialDelay)
	set(&r.pollMaxDelay, p.Polling.MaxDelay)
	set(&r.pollMultiplier, p.Polling.Multiplier)
}

// keyField gives the request's field of this name, if it can hold an idempotency key.
func keyField(method protoreflect.MethodDescriptor, name string) protoreflect.FieldDescriptor {
	if name == "" || method.IsStreamingClient() {
		return nil
	}
	field := method.Input().Fields().ByName(protoreflect.Name(name))
	if field == nil || field.Kind() != protoreflect.StringKind || field.IsList() {
		return nil
	}
	if oneof := field.ContainingOneof(); oneof != nil && !oneof.IsSynthetic() {
		return nil
	}
	return field
}

// resolve lays the client's options and its overlay over the generated policy (P1), and
// refuses what cannot apply to the method (P4).
func (m *method) resolve(generated *Policy, client *clientSettings) error {
	isUnary := m.spec.StreamType == connect.StreamTypeUnary
	general := func(policy Policy) *Policy {
		// A timeout that is meant for unary calls would cut off every watch (P2).
		if !isUnary {
			policy.Timeout, policy.AttemptTimeout = nil, nil
		}
		return &policy
	}
	own := client.overlay[m.name]
	r := &m.policy
	r.hedgeDelay, r.hedgeAttempts = -1, 2
	wantsHedging := false
	for _, policy := range []*Policy{generated, general(client.policy), general(client.overlay[string(m.desc.Parent().FullName())]), &own} {
		r.override(policy, m.desc)
		wantsHedging = wantsHedging || policy.Hedging != HedgingPolicy{}
	}

	if name := own.IdempotencyKey.Field; name != "" && keyField(m.desc, name) == nil {
		return refuse("IdempotencyKey.Field of "+m.name, "a top-level string of a single request", fmt.Sprintf("%q", name))
	}
	canHedge := isUnary && r.Idempotent
	switch {
	case !wantsHedging || r.hedgeAttempts == 1:
	case !canHedge && own.Hedging != HedgingPolicy{}:
		return refuse("a method with Hedging", "unary and safe to repeat", m.name)
	case canHedge && r.hedgeDelay < 0:
		return refuse("Hedging.Delay of "+m.name, "set", nil)
	}
	if !wantsHedging || !canHedge {
		r.hedgeAttempts = 1
	}
	if m.position = findPosition(m.desc, r.resumeFrom, r.resumeTo); m.position == nil && own.Resumption != (ResumptionPolicy{}) {
		return refuse("Resumption of "+m.name, "a response field (From) and a request field (To) of one type, in a server stream",
			fmt.Sprintf("%q and %q", r.resumeFrom, r.resumeTo))
	}
	return nil
}
