import { cookies } from "next/headers";
import { redirect } from "next/navigation";
import { bearer } from "protokeel";
import { noteWith } from "../../shop.js";

const auth = bearer(async () => (await cookies()).get("token")?.value ?? redirect("/login"));

export default async function Page() {
  return <output>{await noteWith({ auth })}</output>;
}
