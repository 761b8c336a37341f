package datafile

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"net/http/httptrace"
	"os"
	"slices"
	"strconv"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/seiche-go/seiche/assimilation"
)

// maxDownload is the most bytes in a download.
const maxDownload = 1 << 30

// Tests shorten these.
var (
	// patience is how long a server may send nothing.
	patience = 20 * time.Second
	// pauses are the waits before each new attempt after a fault that may pass.
	pauses = []time.Duration{time.Second, 3 * time.Second, 9 * time.Second}
)

// longestPause is the most that a server may ask us to wait.
const longestPause = time.Minute

var errDownloadTooLarge = fmt.Errorf("it is past the limit of %d bytes", maxDownload)

// download puts the file at path if all of it arrives with the right checksum.
func (r Remote) download(ctx context.Context, path string) error {
	if offline := os.Getenv("SEICHE_OFFLINE"); offline != "" && offline != "0" {
		return errors.New("SEICHE_OFFLINE forbids a download")
	}
	t := &transfer{ctx: ctx, label: "Downloading " + r.Name, id: rand.Uint64()}
	t.report(false)
	defer t.report(true)
	for attempt := 0; ; attempt++ {
		var contents bytes.Buffer
		err := t.attempt(r, &contents)
		switch {
		case err == nil:
			return writeFile(path, contents.Bytes())
		case !t.mayPass || t.askedPause > longestPause || ctx.Err() != nil:
			return fmt.Errorf("the download failed: %w", err)
		case attempt == len(pauses):
			return fmt.Errorf("the download failed %d times: %w", attempt+1, err)
		}
		select {
		case <-time.After(max(pauses[attempt], t.askedPause)):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// transfer is one download. As a writer it counts the bytes that arrive.
type transfer struct {
	id              uint64
	ctx             context.Context
	label           string
	watchdog        *time.Timer
	received, total int64
	fraction        float64
	// mayPass tells that the last attempt's fault is worth another, and askedPause when the server wants it.
	mayPass    bool
	askedPause time.Duration
	connected  atomic.Bool
}

func (t *transfer) attempt(r Remote, w io.Writer) error {
	ctx, cancel := context.WithCancelCause(t.ctx)
	defer cancel(nil)
	silence := fmt.Errorf("the server sent nothing for %v", patience)
	*t = transfer{ctx: t.ctx, label: t.label, id: t.id, watchdog: time.AfterFunc(patience, func() { cancel(silence) })}
	defer t.watchdog.Stop()
	err := t.run(ctx, r, w)
	if err != nil && ctx.Err() != nil {
		// A network that lets nothing through is silent too, and is not waited for again.
		t.mayPass = t.connected.Load()
		return context.Cause(ctx)
	}
	return err
}

// passingStatuses are those with which a server says that it is busy or out of order.
var passingStatuses = []int{
	http.StatusRequestTimeout, http.StatusTooManyRequests, http.StatusInternalServerError,
	http.StatusBadGateway, http.StatusServiceUnavailable, http.StatusGatewayTimeout,
}

// retryAfter reads a wait in seconds or up to a date.
func retryAfter(header string) time.Duration {
	if date, err := http.ParseTime(header); err == nil {
		return time.Until(date)
	}
	seconds, _ := strconv.ParseUint(header, 10, 24) // 0 if there is none, and the most if it is longer
	return time.Duration(seconds) * time.Second
}

func (t *transfer) run(ctx context.Context, r Remote, w io.Writer) error {
	ctx = httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{GotConn: func(httptrace.GotConnInfo) { t.connected.Store(true) }})
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, r.URL, nil)
	if err != nil {
		return err
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		// An unknown host or an unreachable network is a machine that is offline, which should hear so at once.
		t.mayPass = t.connected.Load() || errors.Is(err, syscall.ECONNREFUSED) || errors.Is(err, syscall.ECONNRESET)
		return err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		t.mayPass, t.askedPause = slices.Contains(passingStatuses, response.StatusCode), retryAfter(response.Header.Get("Retry-After"))
		return fmt.Errorf("the server answered %s", response.Status)
	}
	if t.total = response.ContentLength; t.total > maxDownload {
		return errDownloadTooLarge
	}
	n, err := r.copyVerified(io.MultiWriter(t, w), response.Body)
	// A file that came whole with another checksum will come so again. One of no stated length may have been cut.
	t.mayPass = !errors.Is(err, errDownloadTooLarge) && (!errors.Is(err, errChecksum) || response.Close && t.total < 0 && len(response.TransferEncoding) == 0)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return fmt.Errorf("it was cut off after %d bytes", n)
	}
	if err == nil {
		t.fraction = 1
	}
	return err
}

func (t *transfer) Write(b []byte) (int, error) {
	if t.received += int64(len(b)); t.received > maxDownload {
		return 0, errDownloadTooLarge
	}
	t.watchdog.Reset(patience)
	if t.received < t.total {
		t.fraction = float64(t.received) / float64(t.total)
		t.report(false)
	}
	return len(b), nil
}

func (t *transfer) report(finished bool) {
	assimilation.ReportProgress(t.ctx, assimilation.Progress{Label: t.label, ID: t.id, Fraction: t.fraction, Finished: finished})
}
