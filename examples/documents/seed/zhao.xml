<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE employee SYSTEM "../types/employee.dtd">
<employee>
  <dept name="production">生产部</dept>
  <staff>
    <name>xiao zhao</name>
    <contact>186*****</contact>
    <edu>master</edu>
    <ID_num>510107*****</ID_num>
    <payroll>
      <b_pay>$410.00</b_pay>
      <bonus>$75.00</bonus>
      <memo>Overtime still open</memo>
    </payroll>
    <perf>
      <p_volume>2000 units</p_volume>
      <a_output>1650 units</a_output>
      <memo>Line 2 stood still</memo>
    </perf>
  </staff>
  <memo>
    <public>Night shift</public>
    <private>Studies part-time</private>
    <protected>Review in June</protected>
  </memo>
</employee>
