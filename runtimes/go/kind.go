package protokeel

import (
	"errors"

	"connectrpc.com/connect/v2"

	"protokeel/internal/wire"
)

// Kind is what went wrong, in terms of what the caller can do about it.
type Kind string

const (
	// KindAuth means that the credentials were rejected, or could not be had.
	KindAuth Kind = "auth"
	// KindPermission means that the credentials are good, but not for this.
	KindPermission Kind = "permission"
	// KindValidation means that the request is wrong. See [Error.Violations].
	KindValidation Kind = "validation"
	// KindNotFound means that there is no such resource.
	KindNotFound Kind = "not_found"
	// KindUnimplemented means that there is no such method at this URL.
	KindUnimplemented Kind = "unimplemented"
	// KindConflict means that the resource exists already, or is in the wrong state.
	KindConflict Kind = "conflict"
	// KindRateLimit means that the call was throttled. See [Error.RetryAfter].
	KindRateLimit Kind = "rate_limit"
	// KindExhausted means a quota or a size limit, which waiting will not mend.
	KindExhausted Kind = "exhausted"
	// KindTimeout means that a deadline passed.
	KindTimeout Kind = "timeout"
	// KindCanceled means that the caller cancelled, or closed the client.
	KindCanceled Kind = "canceled"
	// KindNetwork means that the connection failed or broke.
	KindNetwork Kind = "network"
	// KindUnavailable means that the server or its gateway cannot serve now.
	KindUnavailable Kind = "unavailable"
	// KindServer means that the server failed.
	KindServer Kind = "server"
	// KindProtocol means that the reply is not this protocol, or breaks the contract.
	KindProtocol Kind = "protocol"
)

// KindOf gives the kind of the [*Error] in err's chain, or "" if there is none.
func KindOf(err error) Kind {
	if failed, ok := errors.AsType[*Error](err); ok {
		return failed.Kind
	}
	return ""
}

// kindOf is the error table (E1).
func kindOf(f *wire.Failure) Kind {
	switch f.Origin {
	case wire.FromNetwork:
		return KindNetwork
	case wire.FromProtocol:
		return KindProtocol
	case wire.FromThrottle:
		return KindRateLimit
	}
	switch f.Code {
	case connect.CodeUnauthenticated:
		return KindAuth
	case connect.CodePermissionDenied:
		return KindPermission
	case connect.CodeInvalidArgument, connect.CodeOutOfRange:
		return KindValidation
	case connect.CodeNotFound:
		return KindNotFound
	case connect.CodeUnimplemented:
		return KindUnimplemented
	case connect.CodeAlreadyExists, connect.CodeAborted, connect.CodeFailedPrecondition:
		return KindConflict
	case connect.CodeResourceExhausted:
		return KindExhausted
	case connect.CodeDeadlineExceeded:
		return KindTimeout
	case connect.CodeCanceled:
		return KindCanceled
	case connect.CodeUnavailable:
		return KindUnavailable
	}
	return KindServer
}
