"use client";
import { createClient } from "protokeel";
import { createRestTransport } from "protokeel/rest";
import { ShopService } from "../../../gen/shop/v1/shop_pb.js";

const shop = createClient(ShopService, { baseUrl: "/rpc" });
const restShop = createClient(ShopService, createRestTransport({ baseUrl: "/api" }));

export default function Page() {
  return (
    <button type="button" onClick={() => Promise.all([shop.addItem({}), restShop.addItem({})])}>
      <output>Add</output>
    </button>
  );
}
