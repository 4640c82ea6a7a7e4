const protokeel = require("protokeel");
const report = require("../report.cjs");
const { GreetService } = require("./gen/greet/v1/greet_pb.js");

report(protokeel, GreetService, require);
