import { createConnectQueryKey, useMutation } from "@connectrpc/connect-query";
import { useQueryClient } from "@tanstack/react-query";
import { fieldErrors, reasonGuard } from "protokeel";
import type { ComponentProps, ReactElement, SyntheticEvent } from "react";
import { ErrorReason, ErrorReasonSchema, OrderService } from "../../../gen/orders/v1/orders_pb.js";

const { createOrder, listOrders } = OrderService.method;
const isOrderError = reasonGuard(ErrorReasonSchema, ErrorReason);

type FieldProps = ComponentProps<"input"> & { name: string; label: string; error?: string };

function Field({ name, label, error, ...input }: FieldProps): ReactElement {
  return (
    <div>
      <label htmlFor={name}>{label}</label>
      <input
        id={name}
        name={name}
        aria-invalid={!!error}
        aria-describedby={`${name}-error`}
        {...input}
      />
      <p id={`${name}-error`} role="alert">
        {error}
      </p>
    </div>
  );
}

/** Leaves the checking to the server, and shows each complaint beside its field. */
export function OrderForm(): ReactElement {
  const queryClient = useQueryClient();
  const { mutate, data, error, isPending } = useMutation(createOrder, {
    onSuccess: () =>
      queryClient.invalidateQueries({
        queryKey: createConnectQueryKey({ schema: listOrders, cardinality: "infinite" }),
      }),
  });
  const errors = fieldErrors(error, { under: "order" });
  if (isOrderError(error, "OUT_OF_STOCK")) errors.sku = "is out of stock";

  function submit(event: SyntheticEvent<HTMLFormElement>): void {
    event.preventDefault();
    const form = new FormData(event.currentTarget);
    mutate({ order: { sku: `${form.get("sku")}`, quantity: Number(form.get("quantity")) } });
  }
  return (
    <form onSubmit={submit}>
      <div className="fields">
        <Field name="sku" label="Product" error={errors.sku} />
        <Field
          name="quantity"
          label="Quantity"
          error={errors.quantity}
          type="number"
          defaultValue={1}
        />
      </div>
      <button type="submit" disabled={isPending}>
        Place order
      </button>{" "}
      <output>{data && `Placed ${data.name}`}</output>
      {error && !errors.sku && !errors.quantity && (
        <p role="alert">{errors[""] ?? error.rawMessage}</p>
      )}
    </form>
  );
}
