package wire

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"maps"
	"net/http"
)

const (
	envelopePrefixBytes = 5
	compressedFlag      = 0x01
)

// plainTrailer holds gRPC's status OK and nothing else.
var plainTrailer = http.Header{"Grpc-Status": {"0"}}

// readEnvelopes gives Connect the envelopes that hold messages, and then either an error or
// the plainest end that its protocol has.
func (b *replyBody) readEnvelopes(into []byte) (int, error) {
	if len(b.pending) == 0 && b.unread == 0 && b.end == nil {
		b.end = b.nextEnvelope()
	}
	if len(b.pending) > 0 {
		n := copy(into, b.pending)
		b.pending = b.pending[n:]
		return n, nil
	}
	if b.end != nil {
		return 0, b.end
	}
	n, err := b.readRaw(into[:min(int64(len(into)), b.unread)])
	if b.unread -= int64(n); err != nil && b.unread > 0 {
		b.end = b.breakOff()
	}
	return n, b.end
}

// nextEnvelope reads a prefix. It gives nil if a message follows, and otherwise the body's end.
func (b *replyBody) nextEnvelope() error {
	if n, _ := io.ReadFull(rawBody{b}, b.prefix[:]); n == 0 && b.readErr == io.EOF {
		return b.endOfBody()
	} else if n < envelopePrefixBytes {
		return b.breakOff()
	}
	flags, size := b.prefix[0], int64(binary.BigEndian.Uint32(b.prefix[1:]))
	isCompressed, endFlag, config := flags&compressedFlag != 0, b.exchange.format.endFlag, b.exchange.config
	if flags&^(compressedFlag|endFlag) != 0 {
		return b.fail(Protocol(fmt.Sprintf("an envelope has the flags %#02x", flags), nil))
	}
	isEnd, limit := flags&endFlag != 0, config.ReadMaxBytes
	if isEnd {
		// A low limit on messages must not hide a status.
		limit = max(limit, DefaultReadMaxBytes)
	}
	switch {
	case size > int64(limit):
		// Connect would read such a message to its end before it failed (E4).
		return b.fail(tooLarge(limit))
	case !isKnownEncoding(b.encoding) && (isCompressed || !isEnd):
		return b.failOnceWhole(size, unknownEncoding(b.encoding))
	case isCompressed && b.encoding == "":
		return b.failOnceWhole(size, Protocol("an envelope is compressed, and the reply names no encoding", nil))
	case isEnd:
		return b.lastEnvelope(size, limit, isCompressed)
	case size == 0 && config.JSON:
		// Connect would take it for an empty message, though JSON writes that as {}.
		return b.fail(b.unreadable(nil))
	}
	b.pending, b.unread = b.prefix[:], size
	return nil
}

// failOnceWhole is for a fault in an envelope's content, which counts only if all of that comes.
func (b *replyBody) failOnceWhole(size int64, f *Failure) error {
	if n, _ := io.CopyN(io.Discard, rawBody{b}, size); n < size {
		return b.breakOff()
	}
	return b.fail(f)
}

// lastEnvelope reads the status of gRPC-Web or of a Connect stream.
func (b *replyBody) lastEnvelope(size int64, limit int, isCompressed bool) error {
	var whole bytes.Buffer
	if n, _ := io.CopyN(&whole, rawBody{b}, size); n < size {
		return b.breakOff()
	}
	data := whole.Bytes()
	if isCompressed {
		var err error
		if data, err = gunzip(data, limit); len(data) > limit {
			return b.fail(tooLarge(limit))
		} else if err != nil {
			return b.fail(b.unreadable(err))
		}
	}
	trailer, status, f := b.exchange.format.readEnd(data)
	if b.trailer = trailer; f != nil {
		return b.fail(f)
	}
	if status != nil {
		drain(b.response)
		return b.failWith(status)
	}
	// The status has come whole, so it does not matter whether the body ends or breaks.
	if n, _ := io.ReadFull(rawBody{b}, b.prefix[:1]); n > 0 {
		return b.fail(Protocol("it goes on after its status", nil))
	}
	return b.succeed()
}

// endOfBody looks for a status once the body has ended between envelopes.
func (b *replyBody) endOfBody() error {
	format, head := b.exchange.format, b.response.Header
	if format == grpcFormat {
		b.trailer = b.response.Trailer
	}
	if format.isGRPC && b.size == 0 && !hasGRPCStatus(b.trailer) {
		// A reply with no messages may have its trailers in its head.
		trailer := head.Clone()
		trailer.Del("Content-Type")
		copySent(trailer, b.trailer)
		b.trailer = trailer
	}
	if !hasGRPCStatus(b.trailer) {
		return b.fail(noStatus())
	}
	if status := grpcStatus(b.trailer); status != nil {
		return b.failWith(status)
	}
	return b.succeed()
}

// breakOff ends a body that broke or stopped too early. A gRPC server may still have said why.
func (b *replyBody) breakOff() error {
	if b.exchange.format == grpcFormat {
		if status := grpcStatus(b.response.Trailer); status != nil {
			b.trailer = b.response.Trailer
			return b.failWith(status)
		}
	}
	if b.readErr == io.EOF {
		return b.fail(cutShort())
	}
	return b.fail(broken(b.readErr))
}

func (b *replyBody) failWith(status *rpcStatus) error {
	metadata := maps.Clone(b.response.Header)
	copySent(metadata, b.trailer)
	return b.fail(status.failure(metadata))
}

func (b *replyBody) succeed() error {
	b.isWhole, b.pending, b.shown.Trailer = true, []byte(b.exchange.format.plainEnd), plainTrailer
	return io.EOF
}

// copySent leaves out the trailers that were announced and never came.
func copySent(into, trailer http.Header) {
	for name, values := range trailer {
		if len(values) > 0 {
			into[name] = values
		}
	}
}

// rawBody reads the bytes that Connect is not given.
type rawBody struct{ body *replyBody }

func (r rawBody) Read(into []byte) (int, error) { return r.body.readRaw(into) }
