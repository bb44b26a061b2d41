# A nonconvex model in JuMP, through AmplNLWriter. The intquad command must be on the PATH.

using JuMP
import AmplNLWriter

model = Model(() -> AmplNLWriter.Optimizer("intquad"))
set_attribute(model, "time_limit", 60)
@variable(model, x >= 0, Int)
@variable(model, y >= 0, Int)
@objective(model, Max, x * y)
@constraint(model, 3x + 5y <= 101)
optimize!(model)

# The best status that AmplNLWriter reports is LOCALLY_SOLVED. The raw status tells what is proven.
println(termination_status(model), " ", value(x), " ", value(y))
println(raw_status(model))
