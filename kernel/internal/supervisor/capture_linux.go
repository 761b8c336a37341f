package supervisor

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// Two ordinary pipes do not tell in which order they were written to. So each
// is made to hold a single write (packet mode, one page), and edge-triggered
// epoll, which lists descriptors in the order that they became ready, tells
// which write came first.
//
// That costs the writer a context switch for each write. A stream that floods
// is therefore made an ordinary pipe until it pauses or the other one speaks.
const (
	floodWrites  = 500
	pauseMillis  = 20
	onePage      = 1 // the kernel rounds a pipe's size up
	watchedEvent = unix.EPOLLIN | unix.EPOLLET
)

type orderedPipes struct {
	epoll            int
	readers, writers [2]int
	wide             [2]bool
}

func newCapture() (*capture, error) {
	c, pipes := &capture{}, &orderedPipes{}
	var err error
	if pipes.epoll, err = unix.EpollCreate1(unix.EPOLL_CLOEXEC); err != nil {
		return newPlainCapture()
	}
	for i := range c.readers {
		if pipes.open(c, i) != nil { // some sandboxes have no packet mode
			c.close()
			unix.Close(pipes.epoll)
			return newPlainCapture()
		}
	}
	c.read = pipes.read
	return c, nil
}

func (o *orderedPipes) open(c *capture, stream int) error {
	var fd [2]int
	if err := unix.Pipe2(fd[:], unix.O_CLOEXEC|unix.O_DIRECT); err != nil {
		return err
	}
	o.readers[stream], o.writers[stream] = fd[0], fd[1]
	c.readers[stream], c.writers[stream] = os.NewFile(uintptr(fd[0]), "worker"), os.NewFile(uintptr(fd[1]), "worker")
	return errors.Join(o.narrow(stream), unix.SetNonblock(fd[0], true), o.watch(unix.EPOLL_CTL_ADD, stream))
}

func (o *orderedPipes) watch(op, stream int) error {
	return unix.EpollCtl(o.epoll, op, o.readers[stream], &unix.EpollEvent{Events: watchedEvent, Fd: int32(stream)})
}

// narrow fails, and changes nothing, while the pipe holds more than a page.
func (o *orderedPipes) narrow(stream int) error {
	if _, err := unix.FcntlInt(uintptr(o.writers[stream]), unix.F_SETPIPE_SZ, onePage); err != nil {
		return err
	}
	o.wide[stream] = false
	_, err := unix.FcntlInt(uintptr(o.writers[stream]), unix.F_SETFL, unix.O_DIRECT)
	return err
}

// widen only saves time, so it does no harm if it fails.
func (o *orderedPipes) widen(stream int) {
	o.wide[stream] = true
	_, _ = unix.FcntlInt(uintptr(o.writers[stream]), unix.F_SETFL, 0)
	_, _ = unix.FcntlInt(uintptr(o.writers[stream]), unix.F_SETPIPE_SZ, readSize)
}

func (o *orderedPipes) narrowIfWide(stream int) {
	if o.wide[stream] {
		_ = o.narrow(stream) // tried again at the next pause
	}
}

func (o *orderedPipes) read(feed func(int, []byte) bool) {
	defer unix.Close(o.epoll)
	buffer := make([]byte, readSize)
	var events [2]unix.EpollEvent
	var run [2]int // writes in a row to each stream
	for {
		timeout := -1
		if run != [2]int{} || o.wide != [2]bool{} {
			timeout = pauseMillis
		}
		ready, err := unix.EpollWait(o.epoll, events[:], timeout)
		if errors.Is(err, unix.EINTR) {
			continue
		} else if err != nil {
			return
		}
		if ready == 0 {
			run = [2]int{}
			o.narrowIfWide(0)
			o.narrowIfWide(1)
		}
		for _, event := range events[:ready] {
			stream, other := int(event.Fd), 1-int(event.Fd)
			n, _ := unix.Read(o.readers[stream], buffer) // EAGAIN at worst, as we hold the other end
			if o.wide[stream] {
				// A read stops at a packet left from before, so ask again.
				_ = o.watch(unix.EPOLL_CTL_MOD, stream)
			}
			run[other] = 0
			o.narrowIfWide(other)
			if run[stream]++; run[stream] == floodWrites {
				o.widen(stream)
			}
			if n > 0 && !feed(stream, buffer[:n]) {
				return
			}
		}
	}
}
