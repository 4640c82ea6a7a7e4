import * as protokeel from "protokeel";
import report from "../report.cjs";
import { GreetService } from "./gen/greet/v1/greet_pb.js";

report(protokeel, GreetService, (name) => import(name));
