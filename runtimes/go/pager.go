package protokeel

import (
	"context"
	"iter"
	"slices"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"protokeel/internal/wire"
)

// Pager is a paged list (L1). Each page is a call of its own, with its own deadline and retries,
// and is loaded only when it is needed. Each loop starts from the beginning, which
// is where the request or [Pager.From] says.
type Pager[Res proto.Message, Item any] struct {
	ctx     context.Context
	conn    *Conn
	method  string
	request proto.Message
	options []CallOption
	paging  Paging[Res, Item]
	from    string
}

// Paging names the fields of a paged method. It is for generated code.
type Paging[Res proto.Message, Item any] struct {
	PageToken, NextPageToken protoreflect.Name
	// Offsets are the request's numbers that say where the first page starts, such as skip.
	Offsets []string
	Items   func(Res) []Item
}

// NewPager makes no call yet. It is for generated code.
func NewPager[Res proto.Message, Item any](ctx context.Context, conn *Conn, method string, request proto.Message, paging Paging[Res, Item], options []CallOption) *Pager[Res, Item] {
	// Copied now, so that a later change by the caller cannot mix two queries in one list.
	return &Pager[Res, Item]{ctx, conn, method, snapshot(request), slices.Clone(options), paging, ""}
}

// From gives a pager that goes on from a saved next page token. The token has the position, so the
// request's skip or offset is left out (L3). Give a token of bytes as string(token).
func (p *Pager[Res, Item]) From(token string) *Pager[Res, Item] {
	resumed := *p
	resumed.from = token
	return &resumed
}

// requestFor gives the request for the page of a token.
func (p *Pager[Res, Item]) requestFor(token string) proto.Message {
	request := snapshot(p.request).ProtoReflect()
	fields := request.Descriptor().Fields()
	for _, name := range p.paging.Offsets {
		offset := fields.ByName(protoreflect.Name(name))
		if offset.Cardinality() == protoreflect.Required {
			request.Set(offset, request.NewField(offset))
		} else {
			request.Clear(offset)
		}
	}
	field, value := fields.ByName(p.paging.PageToken), protoreflect.ValueOfString(token)
	if field.Kind() == protoreflect.BytesKind {
		value = protoreflect.ValueOfBytes([]byte(token))
	}
	request.Set(field, value)
	return request.Interface()
}

// All gives the items of every page, and then the error if a page fails.
func (p *Pager[Res, Item]) All() iter.Seq2[Item, error] {
	return func(yield func(Item, error) bool) {
		var none Item
		for page, err := range p.Pages() {
			if err != nil {
				yield(none, err)
				return
			}
			for _, item := range p.paging.Items(page) {
				// No item follows a cancellation, even one that has arrived (D3).
				if p.ctx.Err() != nil {
					yield(none, p.conn.describe(p.method, (&scope{ctx: p.ctx}).failure(), 0))
					return
				}
				if !yield(item, nil) {
					return
				}
			}
		}
	}
}

// Pages gives each response, and then the error if one fails. To go on later, save a
// response's next page token and give it to [Pager.From].
func (p *Pager[Res, Item]) Pages() iter.Seq2[Res, error] {
	return func(yield func(Res, error) bool) {
		desc := p.conn.methods[p.method].desc
		tokenField := desc.Input().Fields().ByName(p.paging.PageToken)
		nextField := desc.Output().Fields().ByName(p.paging.NextPageToken)
		request, placeKey := p.request, (*call).placeKey
		if p.from != "" {
			request = p.requestFor(p.from)
		}
		var seen seenTokens
		seen.add(tokenText(request, tokenField))
		for {
			c := p.conn.begin(p.ctx, p.method, p.options)
			page, err := as[Res](c.unary(placeKey(c, request), typeOf[Res]()))
			if err != nil {
				yield(page, err)
				return
			}
			// Read first, because the caller may change the page.
			token := tokenText(page, nextField)
			if !yield(page, nil) || token == "" {
				return
			}
			if !seen.add(token) {
				f := wire.Protocol("its page token has come before, so the list would never end", nil)
				f.OutcomeUnknown = false
				yield(as[Res](nil, c.describe(f)))
				return
			}
			request, placeKey = p.requestFor(token), (*call).placeNewKey
		}
	}
}

func tokenText(message proto.Message, field protoreflect.FieldDescriptor) string {
	value := message.ProtoReflect().Get(field)
	if field.Kind() == protoreflect.BytesKind {
		return string(value.Bytes())
	}
	return value.String()
}

// describe gives the error for a failure that belongs to no one call.
func (conn *Conn) describe(method string, f *wire.Failure, sent int) *Error {
	failed := newError(f, method, sent, redactor(nil, conn.header))
	failed.caller = callerLine()
	return failed
}

const recentTokens = 1024

// seenTokens notices a page token that comes again, in memory that does not grow with the list.
// A repeat of a recent token shows at once. A longer loop shows within about three rounds, by
// Brent's method: one token is kept from each page whose number is a power of two.
type seenTokens struct {
	recent    map[string]bool
	order     []string
	milestone string
	count     int
}

// add notes a token, and says whether it is new.
func (s *seenTokens) add(token string) bool {
	if s.count == 0 {
		s.recent = map[string]bool{}
	} else if token == s.milestone || s.recent[token] {
		return false
	}
	if s.count++; s.count&(s.count-1) == 0 {
		s.milestone = token
	}
	s.recent[token], s.order = true, append(s.order, token)
	if len(s.order) > recentTokens {
		delete(s.recent, s.order[0])
		s.order = s.order[1:]
	}
	return true
}
