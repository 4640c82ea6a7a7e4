package wire

import (
	"io"
	"sync/atomic"
)

const envelopePrefixBytes = 5

// replyBody notes why a reply broke off. It also watches the sizes that messages announce,
// because Connect reads a message that is over the limit to its end before it fails (E4).
type replyBody struct {
	io.ReadCloser
	exchange    *exchange
	done        <-chan struct{}
	closed      atomic.Bool
	isEnveloped bool
	// prefixRead and size follow the next envelope's prefix, and unread the message after it.
	prefixRead   int
	size, unread int64
	overLimit    *Failure
}

func (b *replyBody) Read(into []byte) (int, error) {
	if b.overLimit != nil {
		return 0, b.overLimit
	}
	n, err := b.ReadCloser.Read(into)
	if b.isEnveloped {
		b.watch(into[:n])
	}
	if err != nil && err != io.EOF && !b.closed.Load() {
		select {
		case <-b.done:
		default:
			b.exchange.fail(broken(err))
		}
	}
	return n, err
}

func (b *replyBody) Close() error {
	b.closed.Store(true)
	return b.ReadCloser.Close()
}

func (b *replyBody) watch(chunk []byte) {
	for len(chunk) > 0 {
		if b.unread > 0 {
			skipped := min(b.unread, int64(len(chunk)))
			b.unread, chunk = b.unread-skipped, chunk[skipped:]
			continue
		}
		// The first byte holds flags, and the other four the size.
		if b.prefixRead++; b.prefixRead > 1 {
			b.size = b.size<<8 | int64(chunk[0])
		}
		chunk = chunk[1:]
		if b.prefixRead == envelopePrefixBytes {
			if limit := b.exchange.readMaxBytes; b.size > int64(limit) {
				b.overLimit = b.exchange.fail(tooLarge(limit))
				return
			}
			b.unread, b.size, b.prefixRead = b.size, 0, 0
		}
	}
}
