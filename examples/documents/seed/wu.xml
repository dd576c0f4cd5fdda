<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE employee SYSTEM "../types/employee.dtd">
<employee>
  <dept name="business">业务部</dept>
  <staff>
    <name>xiao wu</name>
    <contact>133*****</contact>
    <edu>college</edu>
    <ID_num>430301*****</ID_num>
    <payroll>
      <b_pay>$300.00</b_pay>
      <bonus>$542.06</bonus>
      <memo>工资已结算</memo>
    </payroll>
    <perf>
      <p_volume>1200件</p_volume>
      <a_output>800件</a_output>
      <memo>比上月有提高</memo>
    </perf>
  </staff>
  <memo>
    <public>紧急联系方式:159***</public>
    <private>个人简介</private>
    <protected>建议</protected>
  </memo>
</employee>
