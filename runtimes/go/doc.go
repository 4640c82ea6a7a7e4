// Package protokeel is the runtime of a generated SDK. It adds deadlines, credentials, retries
// and one kind of error to calls that Connect carries.
//
// Give a [ClientOption] to the SDK's NewClient and a [CallOption] to any of its methods. A call
// that fails returns an [*Error].
//
// Marks such as (R2) name the rules in protokeel's behaviour.md.
package protokeel

// Version is the version of protokeel that this runtime is from.
const Version = "0.1.0"
