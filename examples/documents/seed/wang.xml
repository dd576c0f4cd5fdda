<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE employee SYSTEM "../types/employee.dtd">
<employee>
  <dept name="business">业务部</dept>
  <staff>
    <name>xiao wang</name>
    <contact>137*****</contact>
    <edu>bachelor</edu>
    <ID_num>440106*****</ID_num>
    <payroll>
      <b_pay>$340.00</b_pay>
      <bonus>$128.50</bonus>
      <memo>Paid in full</memo>
    </payroll>
    <perf>
      <p_volume>900 units</p_volume>
      <a_output>940 units</a_output>
      <memo>Above plan</memo>
    </perf>
  </staff>
  <memo>
    <public>Away on Fridays</public>
    <private>Joined from the Foshan branch</private>
    <protected>Ready to lead a team</protected>
  </memo>
</employee>
