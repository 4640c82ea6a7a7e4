// Writes messages and statuses in Connect, gRPC and gRPC-Web.
import { create, toBinary } from "@bufbuild/protobuf";
import {
  BadRequestSchema,
  ErrorInfoSchema,
  RetryInfoSchema,
} from "../../../gen/google/rpc/error_details_pb.js";
import { StatusSchema } from "../../../gen/google/rpc/status_pb.js";
import {
  type Detail,
  type RetryDate,
  RetryDate_Form,
  type Status,
} from "../../../gen/protokeel/conformance/v1/case_pb.js";
import { Code } from "../../../gen/protokeel/v1/options_pb.js";

export function envelope(flags: number, data: Uint8Array, announced = data.length): Buffer {
  const prefix = Buffer.from([flags, 0, 0, 0, 0]);
  prefix.writeUInt32BE(announced, 1);
  return Buffer.concat([prefix, data]);
}

export function detailsOf({
  retryInfo,
  errorInfo,
  badRequest,
  details,
}: Status): Pick<Detail, "type" | "value">[] {
  return [
    retryInfo && { type: retryInfo.$typeName, value: toBinary(RetryInfoSchema, retryInfo) },
    errorInfo && { type: errorInfo.$typeName, value: toBinary(ErrorInfoSchema, errorInfo) },
    badRequest && { type: badRequest.$typeName, value: toBinary(BadRequestSchema, badRequest) },
    ...details,
  ].filter((detail) => detail !== undefined);
}

function base64(bytes: Uint8Array): string {
  return Buffer.from(bytes).toString("base64").replace(/=+$/, "");
}

export function connectError(status: Status): object {
  return {
    code: status.code === Code.CANCELLED ? "canceled" : Code[status.code].toLowerCase(),
    message: status.message,
    details: detailsOf(status).map(({ type, value }) => ({ type, value: base64(value) })),
  };
}

/** The last message of a Connect stream. */
export function connectEndStream(status?: Status): Buffer {
  const trailers = Object.entries(status?.trailers ?? {}).map(([name, value]) => [name, [value]]);
  const end = { error: status && connectError(status), metadata: Object.fromEntries(trailers) };
  return envelope(2, Buffer.from(JSON.stringify(end)));
}

export function grpcTrailers(status?: Status): Record<string, string> {
  if (!status) return { "grpc-status": "0" };
  const { code, message } = status;
  const details = detailsOf(status).map(({ type, value }) => ({
    typeUrl: `type.googleapis.com/${type}`,
    value,
  }));
  const encoded = base64(toBinary(StatusSchema, create(StatusSchema, { code, message, details })));
  return {
    ...status.trailers,
    "grpc-status": `${code}`,
    ...(message && { "grpc-message": encodeURIComponent(message) }),
    ...(details.length > 0 && { "grpc-status-details-bin": encoded }),
  };
}

export function grpcWebTrailers(status?: Status): Buffer {
  const lines = Object.entries(grpcTrailers(status)).map(
    ([name, value]) => `${name.toLowerCase()}: ${value}\r\n`,
  );
  return envelope(0x80, Buffer.from(lines.join("")));
}

export function httpDate({ afterMs, form }: RetryDate): string {
  const date = new Date(Math.ceil((Date.now() + afterMs) / 1000) * 1000);
  const [weekday, day = "", month, year = "", time] = date.toUTCString().split(/,? /);
  if (form === RetryDate_Form.ASCTIME)
    return `${weekday} ${month} ${day.replace(/^0/, " ")} ${time} ${year}`;
  if (form !== RetryDate_Form.RFC850) return date.toUTCString();
  const longWeekday = date.toLocaleDateString("en-US", { weekday: "long", timeZone: "UTC" });
  return `${longWeekday}, ${day}-${month}-${year.slice(2)} ${time} GMT`;
}
