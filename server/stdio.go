package server

import (
	"context"
	"io"
	"os"
	"sync"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/base/ids"
	"overslash/internal/base/wire"
)

// ServeStdio speaks MCP as caller, a message to a line, until in ends or ctx
// does. It then closes the server, hurries the gate, and returns once every
// request that it took has its answer.
func (s *Server) ServeStdio(ctx context.Context, caller identities.Caller, in io.Reader, out io.Writer) error {
	// Requests outlive ctx, but not the client's end of the pipe.
	connected, hangUp := context.WithCancel(context.WithoutCancel(ctx))
	defer hangUp()
	ctx, stopReading := context.WithCancel(ctx)
	defer stopReading()
	context.AfterFunc(connected, stopReading)
	client := newSession(caller)
	client.run = "stdio-" + ids.New()
	client.dir, _ = os.Getwd() // without it, relative paths are opaque

	toClient := newStream(func(message outgoing) error {
		_, err := out.Write(append(message.text, '\n'))
		if err != nil {
			hangUp()
		}
		return err
	})

	var working sync.WaitGroup
	changed, stop := s.gate.WatchAccess()
	defer stop()
	working.Go(func() { s.announceTools(connected, client, changed, toClient) })

	workers := newCrew(&working)
	err := wire.EachLine(ctx, in, maxRequest, func(line []byte, tooLarge *wire.TooLarge) {
		if tooLarge != nil {
			toClient.send(oversized(tooLarge.ID))
		} else if answer := s.receiveLine(connected, client, line, toClient); answer != nil {
			workers.run(answer)
		}
	})

	s.Close()
	s.gate.Hurry()
	workers.dismiss()
	working.Wait()
	toClient.end()
	if _, err := s.gate.Report(context.WithoutCancel(ctx), caller, approvals.Report{Origin: approvals.Origin{RunID: client.run}, Ended: true}); err != nil {
		s.log.Debug().Err(err).Msg("cannot record the end of the session")
	}
	return err
}
