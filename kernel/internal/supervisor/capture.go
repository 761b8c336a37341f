package supervisor

import (
	"os"
	"sync"
)

const readSize = 64 << 10

// capture holds the pipes of a worker's standard output (0) and error (1).
type capture struct {
	readers, writers [2]*os.File
	// read passes what is written to feed, one call at a time, until feed
	// returns false.
	read func(feed func(stream int, data []byte) bool)
}

// newPlainCapture reads two ordinary pipes. Each stream keeps its order, but
// writes to both within an instant may be seen the other way round.
func newPlainCapture() (*capture, error) {
	c := &capture{}
	for i := range c.readers {
		var err error
		if c.readers[i], c.writers[i], err = os.Pipe(); err != nil {
			c.close()
			return nil, err
		}
	}
	c.read = c.readBoth
	return c, nil
}

func (c *capture) readBoth(feed func(int, []byte) bool) {
	var mu sync.Mutex
	wanted, done := true, make(chan struct{})
	for stream, reader := range c.readers {
		go func() {
			buffer := make([]byte, readSize)
			for err := error(nil); err == nil; {
				var n int
				n, err = reader.Read(buffer)
				mu.Lock()
				if wanted {
					if wanted = feed(stream, buffer[:n]) && err == nil; !wanted {
						close(done)
					}
				}
				mu.Unlock()
			}
		}()
	}
	<-done
}

func (c *capture) close() {
	for i := range c.readers {
		c.readers[i].Close()
		c.writers[i].Close()
	}
}
