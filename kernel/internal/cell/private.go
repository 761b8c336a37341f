package cell

// CompilePrivate is [Session.Compile] for code whose variables are its own, as
// in a block: they replace none of the session's, and later cells do not see
// them. So are its types and constants, unless it also declares functions.
func (s *Session) CompilePrivate(count int, source string) (*Program, error) {
	if s.unsupported != nil {
		return nil, newError("CompileError", s.unsupported.Error())
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	unit, err := s.scope.Check(count, source)
	if err != nil {
		return nil, s.compileError(err)
	}
	unit.HideVariables()
	linked, err := s.linker.Link(unit)
	if err != nil {
		unit.Rollback()
		s.linker.Retire(unit)
		return nil, s.compileError(err)
	}
	return &Program{session: s, unit: unit, linked: linked, warnings: unit.CommitFunctions()}, nil
}
