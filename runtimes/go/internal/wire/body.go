package wire

import (
	"io"
	"net/http"
	"sync/atomic"

	"connectrpc.com/connect/v2"
)

// replyBody is the body that Connect reads. It lets messages through for Connect to decompress
// and decode, and itself decides how the reply ended (E5, E6). It never reads ahead of Connect,
// so the first fault is the one that counts.
type replyBody struct {
	exchange *exchange
	// response is net/http's own, in which trailers appear. shown is the copy that Connect has.
	response *http.Response
	shown    http.Response
	encoding string
	closed   atomic.Bool

	// size counts the bytes so far, and last is the latest of them.
	size int64
	last byte
	// start holds the first bytes of a unary body, enough to tell that it is not gzip.
	start []byte
	// readErr is how net/http's body ended, and end how this one does.
	readErr, end error
	// isWhole says that the reply has reached a good end.
	isWhole bool
	trailer http.Header

	// pending goes to Connect next, and then the unread bytes of the current message.
	pending []byte
	unread  int64
	prefix  [envelopePrefixBytes]byte
}

func newReplyBody(x *exchange, response *http.Response) *replyBody {
	name := x.format.encodingHeader
	b := &replyBody{exchange: x, response: response, encoding: encodingOf(response.Header, name)}
	b.shown = http.Response{
		Status: response.Status, StatusCode: response.StatusCode, Header: response.Header, TLS: response.TLS,
		Proto: response.Proto, ProtoMajor: response.ProtoMajor, ProtoMinor: response.ProtoMinor, Body: b,
	}
	// Connect fails at once on an encoding that it does not know, though a status may be all that follows.
	if told := response.Header[name]; len(told) > 0 && b.encoding != connect.CompressionNameGzip {
		b.shown.Header = response.Header.Clone()
		b.shown.Header.Del(name)
	} else if len(told) > 0 {
		told[0] = b.encoding
	}
	return b
}

func (b *replyBody) Read(into []byte) (n int, err error) {
	if b.closed.Load() {
		return 0, http.ErrBodyReadAfterClose
	}
	if b.exchange.format != connectUnaryFormat {
		return b.readEnvelopes(into)
	}
	if b.end == nil {
		n, b.end = b.readUnary(into)
	}
	return n, b.end
}

func (b *replyBody) Close() error {
	b.closed.Store(true)
	return b.response.Body.Close()
}

// readUnary reads the body of unary Connect, which is one message with nothing round it.
func (b *replyBody) readUnary(into []byte) (int, error) {
	n, err := b.readRaw(into)
	if b.encoding != "" {
		b.start = append(b.start, into[:min(n, len(gzipMagic)-len(b.start))]...)
	}
	switch {
	case !isKnownEncoding(b.encoding) && (b.size > 0 || err == io.EOF && !endsByClosing(b.response)):
		return n, b.fail(unknownEncoding(b.encoding))
	case isFalseGzip(b.start, b.encoding):
		return n, b.fail(b.unreadable(nil))
	case err == nil:
		return n, nil
	case err != io.EOF:
		return n, b.fail(broken(err))
	case endsByClosing(b.response) && !b.showsItsEnd():
		return n, b.fail(endInDoubt())
	}
	b.isWhole = true
	return n, io.EOF
}

// showsItsEnd reports whether a unary body could not be read if it were cut short.
func (b *replyBody) showsItsEnd() bool {
	isBareNumber := '0' <= b.last && b.last <= '9'
	isCompressed := b.encoding != "" || b.response.Uncompressed
	return b.size > 0 && (isCompressed || b.exchange.config.JSON && !isBareNumber)
}

// unreadable is the failure of a message that cannot be decompressed or decoded.
func (b *replyBody) unreadable(cause error) *Failure {
	if b.exchange.format == connectUnaryFormat && endsByClosing(b.response) {
		return endInDoubt()
	}
	// A parser's complaint may quote the body, so it stays out of the message (E3).
	return Protocol("a message cannot be read", notEOF(cause))
}

// readRaw repeats the error that ended the body, which the body of a user's transport need not do.
func (b *replyBody) readRaw(into []byte) (n int, _ error) {
	if b.readErr == nil {
		n, b.readErr = b.response.Body.Read(into)
	}
	if n > 0 {
		b.size, b.last = b.size+int64(n), into[n-1]
	}
	return n, b.readErr
}

// fail gives the error for Connect. A read that our own side broke off says nothing about the reply.
func (b *replyBody) fail(f *Failure) error {
	if f.Origin == FromNetwork {
		if err := b.exchange.ctx.Err(); err != nil {
			return err
		}
		if b.closed.Load() {
			return http.ErrBodyReadAfterClose
		}
	}
	return b.exchange.fail(f)
}
