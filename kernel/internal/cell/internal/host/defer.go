package host

// DeferStack yields a handle on the call's deferred calls, for the body of a
// loop over a function to add to.
func DeferStack(dst Reg) Op {
	return func(f *Frame) { *reg[*Frame](f, dst) = f }
}

// Defer defers body with the given arguments, on stack if there is one.
func Defer(stack Reg, body *Code, signature *Signature, args []Var) Op {
	return func(f *Frame) {
		d := body.frame(f.task)
		transfer(d, signature.Params, f, args)
		if stack != 0 {
			f = *reg[*Frame](f, stack)
		}
		f.deferred = append(f.deferred, d)
	}
}

// RunDefers runs the deferred calls of a function that is returning.
func RunDefers(f *Frame) {
	for len(f.deferred) > 0 {
		d := f.nextDeferred()
		if d.code.Recovers {
			d.panicking = f.panicking
		}
		f.callee = d
		d.run()
		f.callee = nil
		d.release()
	}
}

func (f *Frame) nextDeferred() *Frame {
	last := len(f.deferred) - 1
	d := f.deferred[last]
	f.deferred[last], f.deferred = nil, f.deferred[:last]
	d.task = f.task
	if f.task.stopped.Load() {
		d.task = f.task.forCleanup()
	}
	return d
}

// runDeferring runs a function that has defer statements.
func (f *Frame) runDeferring() {
	defer f.exit()
	p := f.try((*Frame).runSteps)
	if p == nil {
		return
	}
	if p = f.unwind(p); p != nil {
		panic(p)
	}
	for _, op := range f.code.Recovered {
		op(f)
	}
}

// exit runs the deferred calls that runtime.Goexit would otherwise skip.
func (f *Frame) exit() {
	if len(f.deferred) == 0 {
		return
	}
	defer f.exit()
	if p := f.unwind(nil); p != nil {
		f.task.fail(p)
	}
}

// unwind runs the deferred calls during panic p, and returns the panic that is left.
func (f *Frame) unwind(p *Panic) *Panic {
	for len(f.deferred) > 0 {
		if p != nil && p.fatal && isExit(p) {
			f.deferred = nil
			break
		}
		d := f.nextDeferred()
		if !d.code.Recovers {
			d.panicking = p
		}
		switch next := d.try((*Frame).run); {
		case p != nil && p.fatal:
		case next != nil:
			p = next
		case p != nil && p.recovered:
			p = nil
		}
	}
	return p
}

func isExit(p *Panic) bool {
	_, ok := p.Value.(ExitStatus)
	return ok
}
