import { createClient } from "protokeel";
import { ShopService } from "../gen/shop/v1/shop_pb.js";

export const wires = JSON.parse(process.env.WIRES);

/** Makes a call with these options, and gives the server's note. */
export async function noteWith(options) {
  const shop = createClient(ShopService, { ...wires.connect, ...options });
  return (await shop.getItem({ name: "a" })).note;
}
