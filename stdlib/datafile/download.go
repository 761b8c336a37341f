package datafile

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"time"

	"github.com/seiche-go/seiche/assimilation"
)

// maxDownload is the most bytes in a download.
const maxDownload = 1 << 30

// patience is how long a server may send nothing. Tests shorten it.
var patience = 20 * time.Second

var errDownloadTooLarge = fmt.Errorf("it is past the limit of %d bytes", maxDownload)

// download puts the file at path if all of it arrives with the right checksum.
func (r Remote) download(ctx context.Context, path string) error {
	if offline := os.Getenv("SEICHE_OFFLINE"); offline != "" && offline != "0" {
		return errors.New("SEICHE_OFFLINE forbids a download")
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	silence := fmt.Errorf("the server sent nothing for %v", patience)
	t := &transfer{ctx: ctx, label: "Downloading " + r.Name, watchdog: time.AfterFunc(patience, func() { cancel(silence) })}
	defer t.watchdog.Stop()

	t.report(false)
	defer t.report(true)
	var contents bytes.Buffer
	if err := t.run(r, &contents); err != nil {
		return fmt.Errorf("the download failed: %w", cmp.Or(context.Cause(ctx), err))
	}
	return writeFile(path, contents.Bytes())
}

// transfer is one download. As a writer it counts the bytes that arrive.
type transfer struct {
	ctx             context.Context
	label           string
	watchdog        *time.Timer
	received, total int64
	fraction        float64
}

func (t *transfer) run(r Remote, w io.Writer) error {
	request, err := http.NewRequestWithContext(t.ctx, http.MethodGet, r.URL, nil)
	if err != nil {
		return err
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("the server answered %s", response.Status)
	}
	if t.total = response.ContentLength; t.total > maxDownload {
		return errDownloadTooLarge
	}
	n, err := r.copyVerified(io.MultiWriter(t, w), response.Body)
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
	assimilation.ReportProgress(t.ctx, assimilation.Progress{Label: t.label, Fraction: t.fraction, Finished: finished})
}
