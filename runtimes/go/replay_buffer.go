package protokeel

import (
	"context"
	"io"
	"sync"

	"google.golang.org/protobuf/proto"

	"protokeel/internal/wire"
)

const (
	// replayMaxBytes is how much of a request stream is kept for a replay.
	replayMaxBytes = 256 * 1024
	// overheadBytes is added to each size, so that a stream of empty messages reaches the limit too.
	overheadBytes = 32
)

// replayBuffer carries a stream's requests from the caller to each attempt in turn, and keeps
// them so that another attempt can send them all again (S3).
type replayBuffer struct {
	mu      sync.Mutex
	changed sync.Cond
	kept    []proto.Message
	// feeding is the current attempt, which has sent the first `sent` of kept.
	feeding   *attempt
	sent      int
	sentBytes int
	// hasDropped says that the first message is gone, and isReleased that no attempt will follow.
	hasDropped, isReleased bool
	// isClosed says that the caller has no more, isStuck that the current attempt takes no more,
	// and isOver that the call has ended.
	isClosed, isStuck, isOver bool
}

func newReplayBuffer(ctx context.Context) *replayBuffer {
	b := new(replayBuffer)
	b.changed.L = &b.mu
	context.AfterFunc(ctx, func() { b.update(func() { b.isOver = true }) })
	return b
}

func (b *replayBuffer) update(change func()) {
	b.mu.Lock()
	defer b.mu.Unlock()
	change()
	b.changed.Broadcast()
}

// add waits until the earlier messages have gone, so that a slow server holds the caller back.
func (b *replayBuffer) add(request proto.Message) (err error) {
	request = snapshot(request)
	b.update(func() {
		takesMore := func() bool { return !b.isOver && !b.isClosed && !(b.isStuck && b.isReleased) }
		for takesMore() && b.sent < len(b.kept) {
			b.changed.Wait()
		}
		if takesMore() {
			b.kept = append(b.kept, request)
		} else {
			err = io.EOF
		}
	})
	return err
}

func (b *replayBuffer) closeSend() { b.update(func() { b.isClosed = true }) }

func (b *replayBuffer) release() { b.update(func() { b.isReleased = true }) }

// rewind takes the messages away from the attempt that failed, and says if they are all there.
func (b *replayBuffer) rewind() (isWhole bool) {
	b.update(func() {
		b.feeding, b.sent, b.sentBytes, b.isStuck = nil, 0, 0, false
		isWhole = !b.hasDropped
	})
	return isWhole
}

// feed sends the messages to an attempt as they come.
func (b *replayBuffer) feed(a *attempt) {
	b.update(func() { b.feeding = a })
	go func() {
		for {
			request, ok := b.take(a)
			if !ok {
				return
			}
			if request == nil {
				_ = a.stream.CloseSend()
				return
			}
			err := a.stream.Send(request)
			b.noteSent(a, proto.Size(request), err)
			if err != nil {
				// After io.EOF the reply has the reason. Any other error is the request's or an interceptor's.
				if !a.ends.OfRequests(err) {
					a.scope.abort(wire.Recover(err))
				}
				return
			}
		}
	}()
}

// take waits for the attempt's next message, which is nil after the last.
func (b *replayBuffer) take(a *attempt) (request proto.Message, ok bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for b.feeding == a && !b.isOver {
		if b.sent < len(b.kept) {
			return b.kept[b.sent], true
		}
		if b.isClosed {
			return nil, true
		}
		b.changed.Wait()
	}
	return nil, false
}

func (b *replayBuffer) noteSent(a *attempt, size int, err error) {
	b.update(func() {
		if b.feeding != a {
			return
		}
		if b.isStuck = err != nil; b.isStuck {
			return
		}
		b.sent++
		b.sentBytes += size + overheadBytes
		if b.hasDropped = b.hasDropped || b.isReleased || b.sentBytes > replayMaxBytes; b.hasDropped {
			b.kept, b.sent = append([]proto.Message(nil), b.kept[b.sent:]...), 0
		}
	})
}
