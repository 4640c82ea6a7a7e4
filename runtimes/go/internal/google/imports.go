// Package google pins the modules that hold Google's common protos. An SDK that imports one of
// them gets this go.mod and go.sum in place of the runtime's. Run "go mod tidy" here whenever
// the runtime's requirements change.
package google

import (
	_ "cloud.google.com/go/iam/apiv1/iampb"
	_ "cloud.google.com/go/longrunning/autogen/longrunningpb"
	_ "google.golang.org/genproto/googleapis/api/annotations"
	_ "google.golang.org/genproto/googleapis/cloud/location"
	_ "google.golang.org/genproto/googleapis/type/date"

	_ "protokeel/oauth"
	_ "protokeel/telemetry"
)
